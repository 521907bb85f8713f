#include "remote/model_parcels.h"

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

Outline outline_of(const Model& model) {
  Outline outline{model.set.matching, {}, model.set.cameras, {}, model.fitted_pairs()};
  for (int image = 0; image < model.set.images(); ++image) {
    outline.sizes.push_back(model.set.views[image].size);
    outline.near.push_back(model.tracks().near(image));
  }
  return outline;
}

ImagePart part_of_image(const Model& model, int image, bool with_landmarks) {
  ImagePart part{model.set.views[image].points};
  for (Point point{image, 0}; point.index < std::ssize(part.points); ++point.index) {
    part.tracks.push_back(model.tracks().of(point));
    if (const Landmark* landmark = model.landmark_of(point); with_landmarks && landmark != nullptr)
      part.landmarks.emplace_back(point.index, *landmark);
  }
  return part;
}

}  // namespace

ModelParcels::ModelParcels(const Model& model, bool with_landmarks)
    : outline_([bytes = to_bytes(outline_of(model))] { return bytes; }) {
  for (int image = 0; image < model.set.images(); ++image)
    images_.emplace_back([=, &model] { return to_bytes(part_of_image(model, image, with_landmarks)); });
}

std::vector<const internal::Parcel*> ModelParcels::of(std::span<const int> images) const {
  std::vector<const internal::Parcel*> parcels = {&outline_};
  for (const int image : images) parcels.push_back(&images_[image]);
  return parcels;
}

// The tracks keep their numbers, which decide the order of a pair's implied matches.
ReceivedModel::ReceivedModel(internal::Delivery& parcels, std::span<const int> images) {
  const auto& outline = parcels.next<Outline>();
  for (const cv::Size& size : outline.sizes) views_.push_back({size});
  std::vector<Track> tracks;
  PerPoint<const Landmark*> landmarks;
  std::vector<const ImagePart*> parts;
  for (const int image : images)
    views_[image].points = parts.emplace_back(&parcels.next<ImagePart>())->points;
  landmarks.grow(views_);
  for (size_t k = 0; k < images.size(); ++k) {
    for (int index = 0; const int track : parts[k]->tracks) {
      if (track >= std::ssize(tracks)) tracks.resize(track + 1);
      if (track >= 0) tracks[track].push_back({images[k], index});
      ++index;
    }
    for (const auto& [index, landmark] : parts[k]->landmarks) landmarks.at({images[k], index}) = &landmark;
  }
  model_ = std::make_unique<Model>(CameraSet{views_, outline.matching, 0, outline.cameras},
                                   Tracks::with_near(views_, std::move(tracks), outline.near),
                                   std::move(landmarks), outline.fitted);
}

std::vector<int> with_near_images(std::span<const int> images, const Tracks& tracks) {
  std::set<int> all(images.begin(), images.end());
  for (const int image : images) all.insert(tracks.near(image).begin(), tracks.near(image).end());
  return {all.begin(), all.end()};
}

}  // namespace matchlift
