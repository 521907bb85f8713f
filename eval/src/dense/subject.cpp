#include "dense/subject.h"

#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

// Shares of the long side.
constexpr float kLimbReach = 0.15F;  // from a track of the subject
constexpr float kRim = 0.005F;       // about the radius of flow's patch
constexpr float kSameMotion = 0.003F;

constexpr double kSameColour = 40;  // levels of 255

// The mean around a full-size pixel.
class Colours {
 public:
  explicit Colours(const Picture& picture) : size_(picture.full_size) {
    cv::blur(picture.pixels, means_, {5, 5});
  }
  cv::Vec3f at(cv::Point2f pixel) const {
    return means_(nearest_pixel(rescale(pixel, size_, means_.size()), means_.size()));
  }

 private:
  cv::Size size_;
  cv::Mat3b means_;
};

class SceneMotion {
 public:
  explicit SceneMotion(const SubjectStep& step)
      : homography_(fit_pair_geometry(step.scene, step.flow.size).homography),
        tolerance_(kSameMotion * static_cast<float>(std::max(step.flow.size.width, step.flow.size.height))) {}

  bool explains(cv::Point2f from, cv::Point2f to) const {
    return length(transformed(homography_, from) - to) <= tolerance_;
  }
  float tolerance() const { return tolerance_; }

 private:
  cv::Matx33f homography_;
  float tolerance_;
};

}  // namespace

SubjectPixels::SubjectPixels(const SubjectStep& first, cv::Size grid) {
  cv::Mat1b elsewhere(grid, UINT8_MAX);
  const SceneMotion scene(first);
  const Colours colours(first.pictures[0]);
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
      if (is_known(next.reason)) elsewhere(node) = 0;
      nodes_.push_back(node);
      colours_.push_back(colours.at(pixel));
      now_.push_back({pixel, Reason::kMatched, 1});
    }
  }
  cv::Mat1f distances;
  cv::distanceTransform(elsewhere, distances, cv::DIST_L2, 3);
  rim_ = distances <= kRim * static_cast<float>(std::max(grid.width, grid.height));
}

void SubjectPixels::advance(const SubjectStep& step) {
  const SceneMotion scene(step);
  if (std::ssize(step.subject.a) >= kLeastSupport / 2) {
    const cv::Mat found =
        cv::estimateAffinePartial2D(step.subject.a, step.subject.b, cv::noArray(), cv::LMEDS);
    if (!found.empty()) motion_ = found;
  }
  const Colours colours(step.pictures[1]);
  for (size_t k = 0; k < now_.size(); ++k) {
    Correspondence& pixel = now_[k];
    const Correspondence next = step.flow.at(pixel.position);
    const cv::Point2f along(cv::Vec2f(motion_ * cv::Vec3d(pixel.position.x, pixel.position.y, 1)));
    const bool has_slipped =
        scene.explains(pixel.position, next.position) && !scene.explains(pixel.position, along);
    // The tracks or the pixel's colour can vouch for a flow that the reverse flow does not.
    const bool stands =
        is_known(next.reason) || length(next.position - along) <= scene.tolerance() ||
        (next.reason == Reason::kUnsure && cv::norm(colours.at(next.position) - colours_[k]) <= kSameColour);
    if (stands && !has_slipped && is_known(pixel.reason)) {
      pixel = {next.position, pixel.reason, std::min(pixel.confidence, next.confidence)};
    } else {
      pixel = {along, Reason::kUnsure};
    }
  }
}

void SubjectPixels::paste_into(DenseField& field, cv::Size target) const {
  field.reasons.setTo(static_cast<uint8_t>(Reason::kUnsure),
                      rim_ & (field.reasons == static_cast<uint8_t>(Reason::kMatched)));
  for (size_t k = 0; k < nodes_.size(); ++k) {
    const auto& [position, reason, confidence] = now_[k];
    field.positions(nodes_[k]) = position;
    field.reasons(nodes_[k]) = static_cast<uint8_t>(is_inside(position, target) ? reason : Reason::kOutside);
    field.confidences(nodes_[k]) = cv::saturate_cast<uint8_t>(UINT8_MAX * confidence);
  }
}

}  // namespace matchlift::dense
