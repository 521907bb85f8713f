#include "workers/remote_depth.h"

namespace matchlift {

namespace dense {
void serialize(auto& archive, DepthSeed& seed) { archive(seed.position, seed.inverse_depth); }
void serialize(auto& archive, DepthTask& task) { archive(task.images, task.cameras, task.sizes, task.seeds); }
void serialize(auto& archive, DepthMap& map) {
  archive(static_cast<cv::Mat&>(map.inverse_depths), static_cast<cv::Mat&>(map.costs));
}
}  // namespace dense

std::string picture_bytes(const Picture& picture) {
  return to_bytes(std::array{picture.pixels, picture.mask});
}

dense::DepthMap find_depth_on_worker(const dense::DepthTask& task, std::span<const Payload* const> pictures,
                                     Dispatcher& dispatcher) {
  dense::DepthMap map;
  from_bytes(dispatcher.send(Job::kDepthMap, to_bytes(task), pictures), map);
  return map;
}

std::string perform_depth_map(std::string arguments, Payloads& payloads) {
  dense::DepthTask task;
  from_bytes(std::move(arguments), task);
  std::vector<Picture> pictures;
  for (size_t k = 0; k < task.images.size(); ++k) {
    const auto& [pixels, mask] = payloads.next<std::array<cv::Mat, 2>>();
    pictures.push_back({pixels, mask});
  }
  return to_bytes(dense::find_depth(task, pictures, {.threads = 1}));
}

}  // namespace matchlift
