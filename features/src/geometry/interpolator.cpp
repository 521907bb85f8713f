#include "geometry/interpolator.h"

#include <opencv2/core.hpp>

#include "thinned.h"

namespace matchlift {

LocalMap fit_local_map(const Correspondences& matches, std::span<const int> chosen, cv::Point2f position,
                       double noise) {
  constexpr int kReweightings = 3;
  constexpr double kPullToSimilarity = 0.03;  // for matches that lie in a line
  constexpr double kBend = 0.05;              // the usual miss, as a share of the matches' distance
  double reach = 1;
  for (const int k : chosen) reach += cv::norm(matches.a[k] - position) / static_cast<double>(chosen.size());
  LocalMap map;
  for (int round = 0; round < kReweightings; ++round) {
    cv::Matx33d normal;
    cv::Matx32d right;
    for (const int k : chosen) {
      const cv::Vec2f offset = matches.a[k] - position;
      const double miss = round == 0 ? 0 : cv::norm(map.at(offset) - matches.b[k]);
      const double weight = (matches.weights.empty() ? 1 : matches.weights[k] + 1e-9) /
                            (cv::norm(offset) / reach + 0.2) /
                            (1 + std::pow(miss / (noise + kBend * reach), 2));
      const cv::Matx31d row(offset[0], offset[1], 1);
      normal += weight * row * row.t();
      right += weight * row * cv::Matx12d(matches.b[k].x, matches.b[k].y);
    }
    // About their means: the scatter S of the offsets, and their covariance C with the targets. J = C S^-1.
    const cv::Matx21d mean = normal.get_minor<2, 1>(0, 2) * (1 / normal(2, 2));
    const cv::Matx22d scatter = normal.get_minor<2, 2>(0, 0) - normal(2, 2) * mean * mean.t();
    const cv::Matx22d c = (right.get_minor<2, 2>(0, 0) - mean * right.row(2)).t();
    const double spread = cv::trace(scatter) + 1e-9;
    const cv::Matx22d similarity =
        cv::Matx22d(c(0, 0) + c(1, 1), c(0, 1) - c(1, 0), c(1, 0) - c(0, 1), c(0, 0) + c(1, 1)) *
        (1 / spread);
    const double pull = kPullToSimilarity * spread;
    const cv::Matx22d jacobian = (c + pull * similarity) * (scatter + pull * cv::Matx22d::eye()).inv();
    const cv::Matx21d there = right.row(2).t() * (1 / normal(2, 2)) - jacobian * mean;
    map = {cv::Point2d(there(0), there(1)), jacobian};
  }
  return map;
}

Interpolator::Estimate Interpolator::estimate(cv::Point2f position) const {
  const std::vector<int> chosen = near(position);
  const LocalMap map = fit_local_map(matches_, chosen, position, noise_);
  std::vector<double> errors;
  for (const int k : chosen) errors.push_back(cv::norm(map.at(matches_.a[k] - position) - matches_.b[k]));
  return {map.position, chosen.front(), cv::norm(matches_.a[chosen.front()] - position), median_of(errors)};
}

}  // namespace matchlift
