#include "workers/scene_payloads.h"

namespace matchlift {

void serialize(auto& archive, Landmark& landmark) { archive(landmark.position.val, landmark.has_depth); }

namespace {

struct Outline {
  MatchingOptions matching;
  std::vector<cv::Size> sizes;
  std::vector<Camera> cameras;
  std::vector<std::vector<int>> near;
  std::map<ImagePair, PairModel> fitted;

  void serialize(auto& archive) { archive(matching.tolerance, sizes, cameras, near, fitted); }
};

struct ImagePart {
  std::vector<cv::Point2f> points;
  std::vector<int> tracks;  // per point
  std::vector<std::pair<int, Landmark>> landmarks;

  void serialize(auto& archive) { archive(points, tracks, landmarks); }
};

Outline outline_of(const Scene& scene) {
  Outline outline{scene.set.matching, {}, scene.set.cameras, {}, scene.fitted_pairs()};
  for (int image = 0; image < scene.set.images(); ++image) {
    outline.sizes.push_back(scene.set.views[image].size);
    outline.near.push_back(scene.tracks().near(image));
  }
  return outline;
}

ImagePart part_of_image(const Scene& scene, int image, bool with_landmarks) {
  ImagePart part{scene.set.views[image].points};
  for (Point point{image, 0}; point.index < std::ssize(part.points); ++point.index) {
    part.tracks.push_back(scene.tracks().of(point));
    if (const Landmark* landmark = scene.landmark_of(point); with_landmarks && landmark != nullptr)
      part.landmarks.emplace_back(point.index, *landmark);
  }
  return part;
}

}  // namespace

ScenePayloads::ScenePayloads(const Scene& scene, bool with_landmarks)
    : outline_([bytes = to_bytes(outline_of(scene))] { return bytes; }) {
  for (int image = 0; image < scene.set.images(); ++image)
    images_.emplace_back([=, &scene] { return to_bytes(part_of_image(scene, image, with_landmarks)); });
}

std::vector<const Payload*> ScenePayloads::of(std::span<const int> images) const {
  std::vector<const Payload*> payloads = {&outline_};
  for (const int image : images) payloads.push_back(&images_[image]);
  return payloads;
}

// The tracks keep their numbers, which decide the order of a pair's implied matches.
Scene receive_scene(Payloads& payloads, std::span<const int> images) {
  const auto& outline = payloads.next<Outline>();
  std::vector<View> views;
  for (const cv::Size& size : outline.sizes) views.push_back({size});
  std::vector<Track> tracks;
  std::vector<const ImagePart*> parts;
  for (const int image : images)
    views[image].points = parts.emplace_back(&payloads.next<ImagePart>())->points;
  Landmarks landmarks(views);
  for (size_t k = 0; k < images.size(); ++k) {
    for (int index = 0; const int track : parts[k]->tracks) {
      if (track >= std::ssize(tracks)) tracks.resize(track + 1);
      if (track >= 0) tracks[track].push_back({images[k], index});
      ++index;
    }
    for (const auto& [index, landmark] : parts[k]->landmarks)
      landmarks.add(landmark, std::array{Point{images[k], index}});
  }
  return {std::move(views),
          CameraSet{{}, outline.matching, 0, outline.cameras},
          {outline.sizes.size(), std::move(tracks), outline.near},
          std::move(landmarks),
          outline.fitted};
}

std::vector<int> with_near_images(std::span<const int> images, const Tracks& tracks) {
  std::set<int> all(images.begin(), images.end());
  for (const int image : images) all.insert(tracks.near(image).begin(), tracks.near(image).end());
  return {all.begin(), all.end()};
}

}  // namespace matchlift
