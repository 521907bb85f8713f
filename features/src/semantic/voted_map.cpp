#include "semantic/voted_map.h"

#include <opencv2/calib3d.hpp>

#include "semantic/mode.h"

namespace matchlift {
namespace {

std::vector<cv::Point2f> in_units(std::vector<cv::Point2f> positions, float unit) {
  for (cv::Point2f& position : positions) position /= unit;
  return positions;
}

}  // namespace

VotedMap::VotedMap(const Correspondences& matches, float unit_a, float unit_b)
    : unit_a_(unit_a),
      unit_b_(unit_b),
      in_a_(in_units(matches.a, unit_a)),
      in_b_(in_units(matches.b, unit_b)),
      weights_(matches.weights) {
  weights_.resize(in_b_.size(), 1);
  // A mirroring has to explain twice as many, since a row of matches fits both.
  int most = 0;
  for (const float sign : {1.0F, -1.0F}) {
    std::vector<cv::Point2f> from = in_a_.points();
    for (cv::Point2f& position : from) position.x *= sign;
    cv::Mat1b inliers;
    const cv::Mat similarity =
        from.size() < 3 ? cv::Mat() : cv::estimateAffinePartial2D(from, in_b_, inliers);
    if (!similarity.empty() && cv::countNonZero(inliers) > 2 * std::exchange(most, cv::countNonZero(inliers)))
      usual_ = cv::Matx22f(cv::Mat1f(similarity.colRange(0, 2))) * cv::Matx22f(sign, 0, 0, 1);
  }
}

VotedMap::Landing VotedMap::operator()(cv::Point2f in_a) const {
  constexpr int kVoters = 32;
  constexpr float kWidth = 1.5F;  // of the neighbourhood, and of the votes that agree
  constexpr float kPullToUsual = 0.5F;
  const cv::Point2f from = in_a / unit_a_;
  const std::vector<int> near = in_a_.nearest(from, kVoters);
  const auto offset_of = [&](int k) { return in_a_.points()[k] - from; };
  const auto gap = static_cast<float>(cv::norm(offset_of(near.front())));
  const float width = std::max(kWidth, gap);
  std::vector<Vote> votes;
  float total = 0;
  for (const int k : near) {
    const float closeness = std::exp(-offset_of(k).dot(offset_of(k)) / (2 * width * width));
    total +=
        votes.emplace_back(Vote{in_b_[k] - usual_ * offset_of(k), weights_[k] * closeness + 1e-9F}).weight;
  }
  const Vote mode = mode_of(votes, kWidth);
  cv::Matx32f rest;  // what the votes add to the mode, as an affine function of their offsets
  for (const float squared_scale : {4.0F, 1.0F, 1.0F}) {
    cv::Matx33f normal;
    cv::Matx32f right;
    for (size_t k = 0; k < near.size(); ++k) {
      const cv::Matx31f row(offset_of(near[k]).x, offset_of(near[k]).y, 1);
      const cv::Point2f shift = votes[k].position - mode.position;
      const cv::Matx12f miss = cv::Matx12f(shift.x, shift.y) - row.t() * rest;
      const float doubt = 1 + miss.dot(miss) / squared_scale;
      const float weight = votes[k].weight / total / (doubt * doubt);
      normal += weight * row * row.t();
      right += weight * row * cv::Matx12f(shift.x, shift.y);
    }
    for (const int axis : {0, 1}) normal(axis, axis) += kPullToUsual * normal(2, 2);
    rest = normal.inv() * right;
  }
  return {(mode.position + cv::Point2f(rest(2, 0), rest(2, 1))) * unit_b_, gap, mode.weight / total};
}

}  // namespace matchlift
