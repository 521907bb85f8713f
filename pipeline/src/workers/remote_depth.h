// A depth map on a worker: the sender's side, and the worker's.
#pragma once

#include "dense/depth.h"
#include "workers/dispatcher.h"

namespace matchlift {

std::string picture_bytes(const Picture& picture);  // for its Payload

// There is a payload for each of the task's images.
dense::DepthMap find_depth_on_worker(const dense::DepthTask& task, std::span<const Payload* const> pictures,
                                     Dispatcher& dispatcher);
std::string perform_depth_map(std::string arguments, Payloads& payloads);

}  // namespace matchlift
