#include "sfm/radial.h"

#include <opencv2/core.hpp>

namespace matchlift {

RadialFit fit_radial(const Correspondences& matches, double bend, double noise) {
  constexpr int kRounds = 3;
  const auto lifted = [&](cv::Point2f q) {
    const double x = bend * q.dot(q);
    return cv::Vec3d(q.x, q.y, 1 + x - x * x / 5);
  };
  const auto squared_slope = [&](const cv::Vec3d& line, cv::Point2f q) {
    const double rise = 2 * bend * (1 - 0.4 * bend * q.dot(q)) * line[2];
    return std::pow(line[0] + rise * q.x, 2) + std::pow(line[1] + rise * q.y, 2);
  };
  std::vector<double> weights(matches.size(), 1);
  RadialFit fit{};
  for (int round = 0; round < kRounds; ++round) {
    cv::Matx<double, 9, 9> normal;
    for (int k = 0; k < matches.size(); ++k) {
      const cv::Matx<double, 9, 1> row = (lifted(matches.b[k]) * lifted(matches.a[k]).t()).reshape<9, 1>();
      normal += weights[k] * row * row.t();
    }
    cv::Matx<double, 9, 1> values;
    cv::eigen(normal, values, normal);
    fit = {normal.row(8).reshape<3, 3>(), 0};
    for (int k = 0; k < matches.size(); ++k) {
      const cv::Vec3d in_b = fit.fundamental * lifted(matches.a[k]);
      const cv::Vec3d in_a = fit.fundamental.t() * lifted(matches.b[k]);
      const double slope = squared_slope(in_b, matches.b[k]) + squared_slope(in_a, matches.a[k]) + 1e-12;
      const double doubt = 1 + std::pow(in_b.dot(lifted(matches.b[k])) / noise, 2) / slope;
      weights[k] = 1 / (slope * doubt);
      fit.cost += std::log(doubt);
    }
  }
  return fit;
}

}  // namespace matchlift
