#include "geometry/local_warp.h"

#include <opencv2/calib3d.hpp>

#include "geometry/mode.h"
#include "geometry/point_index.h"

namespace matchlift {

// Everything is in units.
struct LocalWarp::State {
  float unit_a;
  float unit_b;
  PointIndex in_a;
  std::vector<cv::Point2f> in_b;
  std::vector<float> weights;
  cv::Matx22f usual = cv::Matx22f::eye();  // the turn and scale of the pair as a whole
};

LocalWarp::LocalWarp(const Warp& matches, float unit_a, float unit_b) {
  const auto in_units = [](std::vector<cv::Point2f> positions, float unit) {
    for (cv::Point2f& position : positions) position /= unit;
    return positions;
  };
  State state{unit_a, unit_b, PointIndex(in_units(matches.in_a, unit_a)), in_units(matches.in_b, unit_b),
              matches.weights};
  const cv::Mat similarity =
      state.in_b.size() < 3 ? cv::Mat()
                            : cv::estimateAffinePartial2D(state.in_a.points(), state.in_b, {}, cv::RANSAC);
  if (!similarity.empty()) state.usual = cv::Mat1f(similarity.colRange(0, 2));
  state_ = std::make_shared<const State>(std::move(state));
}

LocalWarp::Landing LocalWarp::operator()(cv::Point2f in_a) const {
  constexpr int kNeighbours = 32;
  constexpr float kWidth = 1.5F;  // of the neighbourhood, and of the votes that agree
  constexpr float kPullToUsual = 0.5F;
  constexpr int kReweightings = 3;
  const State& state = *state_;
  const cv::Point2f from = in_a / state.unit_a;
  const std::vector<int> near = state.in_a.nearest(from, kNeighbours);
  const auto offset_of = [&](int k) { return state.in_a.points()[k] - from; };
  const auto gap = static_cast<float>(cv::norm(offset_of(near.front())));
  const float width = std::max(kWidth, gap);
  std::vector<Vote> votes;
  float total = 0;
  for (const int k : near) {
    const float closeness = std::exp(-offset_of(k).dot(offset_of(k)) / (2 * width * width));
    votes.push_back({state.in_b[k] - state.usual * offset_of(k), state.weights[k] * closeness + 1e-9F});
    total += votes.back().weight;
  }
  const Vote mode = mode_of(votes, kWidth);
  cv::Matx32f rest;  // what the votes add to the mode, as an affine function of their offsets
  for (int round = 0; round < kReweightings; ++round) {
    cv::Matx33f normal;
    cv::Matx32f right;
    for (size_t k = 0; k < near.size(); ++k) {
      const cv::Matx31f row(offset_of(near[k]).x, offset_of(near[k]).y, 1);
      const cv::Point2f shift = votes[k].position - mode.position;
      const cv::Matx12f miss = cv::Matx12f(shift.x, shift.y) - row.t() * rest;
      const float doubt = 1 + miss.dot(miss) / (round == 0 ? 4 : 1);
      const float weight = votes[k].weight / total / (doubt * doubt);
      normal += weight * row * row.t();
      right += weight * row * cv::Matx12f(shift.x, shift.y);
    }
    for (const int axis : {0, 1}) normal(axis, axis) += kPullToUsual * normal(2, 2);
    rest = normal.inv() * right;
  }
  return {(mode.position + cv::Point2f(rest(2, 0), rest(2, 1))) * state.unit_b, gap, mode.weight / total};
}

}  // namespace matchlift
