// The model as it travels to workers: one payload for the cameras, and one for each image's part of the
// tracks.
#pragma once

#include <deque>

#include "scene/scene.h"
#include "workers/dispatcher.h"

namespace matchlift {

class ScenePayloads {
 public:
  // The model must outlive this, and stay as it is. Of a landmark, only its place goes along.
  ScenePayloads(const Scene& scene, bool with_landmarks);

  std::vector<const Payload*> of(std::span<const int> images) const;

 private:
  Payload outline_;
  std::deque<Payload> images_;
};

// On a worker. Every image has its camera, its size and its near images, but only `images` have points. The
// payloads must outlive it.
Scene receive_scene(Payloads& payloads, std::span<const int> images);

// These images and those near to them, ascending.
std::vector<int> with_near_images(std::span<const int> images, const Tracks& tracks);

}  // namespace matchlift
