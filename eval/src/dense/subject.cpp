#include "dense/subject.h"

#include <opencv2/calib3d.hpp>

#include "dense/positions.h"
#include "matchlift/features/image.h"

namespace matchlift::dense {
namespace {

// Shares of the long side.
constexpr float kLimbReach = 0.15F;  // from a track of the subject
constexpr float kSameMotion = 0.003F;

class SceneMotion {
 public:
  explicit SceneMotion(const SubjectStep& step)
      : homography_(fit_pair_geometry(step.scene, step.flow.size).homography),
        tolerance_(kSameMotion * static_cast<float>(std::max(step.flow.size.width, step.flow.size.height))) {}

  bool explains(cv::Point2f from, cv::Point2f to) const {
    return length(transformed(homography_, from) - to) <= tolerance_;
  }

 private:
  cv::Matx33f homography_;
  float tolerance_;
};

}  // namespace

SubjectPixels::SubjectPixels(const SubjectStep& first, cv::Size grid) {
  const SceneMotion scene(first);
  const cv::Size size = first.flow.size;
  const float reach = kLimbReach * static_cast<float>(std::max(size.width, size.height));
  for (cv::Point node; node.y < grid.height; ++node.y) {
    for (node.x = 0; node.x < grid.width; ++node.x) {
      const cv::Point2f pixel = rescale(node, grid, size);
      const Correspondence next = first.flow.at(pixel);
      if (next.reason == Reason::kUnreached ||
          (is_known(next.reason) && scene.explains(pixel, next.position)) ||
          std::ranges::none_of(first.subject.a,
                               [&](cv::Point2f point) { return length(point - pixel) <= reach; }))
        continue;
      nodes_.push_back(node);
      now_.push_back({pixel, Reason::kMatched, 1});
    }
  }
}

void SubjectPixels::advance(const SubjectStep& step) {
  const SceneMotion scene(step);
  if (std::ssize(step.subject.a) >= kLeastSharedTracks / 2) {
    const cv::Mat found =
        cv::estimateAffinePartial2D(step.subject.a, step.subject.b, cv::noArray(), cv::LMEDS);
    if (!found.empty()) motion_ = found;
  }
  for (Correspondence& pixel : now_) {
    const Correspondence next = step.flow.at(pixel.position);
    const cv::Point2f along(cv::Vec2f(motion_ * cv::Vec3d(pixel.position.x, pixel.position.y, 1)));
    const bool has_slipped =
        scene.explains(pixel.position, next.position) && !scene.explains(pixel.position, along);
    if (is_known(next.reason) && !has_slipped && is_known(pixel.reason)) {
      pixel = {next.position, pixel.reason, std::min(pixel.confidence, next.confidence)};
    } else {
      pixel = {along, Reason::kUnsure};
    }
  }
}

void SubjectPixels::paste_into(DenseField& field, cv::Size target) const {
  for (size_t k = 0; k < nodes_.size(); ++k) {
    const auto& [position, reason, confidence] = now_[k];
    field.positions(nodes_[k]) = position;
    field.reasons(nodes_[k]) = static_cast<uint8_t>(is_inside(position, target) ? reason : Reason::kOutside);
    field.confidences(nodes_[k]) = cv::saturate_cast<uint8_t>(UINT8_MAX * confidence);
  }
}

}  // namespace matchlift::dense
