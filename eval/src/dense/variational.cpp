#include "dense/variational.h"

#include <opencv2/imgproc.hpp>

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr int kWarps = 3;
constexpr int kRelaxations = 8;  // for each warp
constexpr float kOverRelaxation = 1.7F;
constexpr float kFlowStiffness = 2.5F;
constexpr float kFlatCurvature = 1.5F;  // grey levels a pixel squared; the curvature that noise alone gives
constexpr float kDataNoise = 0.1F;      // pixels; the loss is quadratic below it
constexpr float kFlowNoise = 0.05F;     // pixels between neighbours; likewise
constexpr float kFlowStep = 1;          // pixels between neighbours; a greater difference is left as an edge
constexpr float kEdgeContrast = 12;     // grey levels between neighbours; halves the stiffness

using Derivatives = cv::Vec<float, 5>;  // x, y, xx, xy, yy

cv::Mat_<Derivatives> derivatives_of(const cv::Mat1b& image) {
  const auto derived = [](const cv::Mat& values, int dx, int dy) {
    cv::Mat derivative;
    cv::Sobel(values, derivative, CV_32F, dx, dy, 1, 0.5, 0, cv::BORDER_REPLICATE);
    return derivative;
  };
  const cv::Mat x = derived(image, 1, 0);
  const cv::Mat y = derived(image, 0, 1);
  cv::Mat all;
  cv::merge(std::vector{x, y, derived(x, 1, 0), derived(x, 0, 1), derived(y, 0, 1)}, all);
  return all;
}

Derivatives between_pixels(const cv::Mat_<Derivatives>& values, cv::Point2f at) {
  const int x = std::clamp(cvFloor(at.x), 0, values.cols - 2);
  const int y = std::clamp(cvFloor(at.y), 0, values.rows - 2);
  const float u = at.x - x;
  const float v = at.y - y;
  return (values(y, x) * (1 - u) + values(y, x + 1) * u) * (1 - v) +
         (values(y + 1, x) * (1 - u) + values(y + 1, x + 1) * u) * v;
}

// A pixel's normal equations: flow = inverse * (pull + the neighbours' flows, each times its link).
struct Equation {
  cv::Vec3f inverse;  // xx, xy, yy
  cv::Vec2f pull;
  float right = 0;
  float below = 0;
};

}  // namespace

void refine_flow(const cv::Mat1b& a, const cv::Mat1b& b, cv::Mat2f& flow) {
  if (std::min({a.cols, a.rows, b.cols, b.rows}) < 2) return;
  const cv::Mat_<Derivatives> of_a = derivatives_of(a);
  const cv::Mat_<Derivatives> of_b = derivatives_of(b);
  // A border with no links spares the relaxation its tests.
  cv::Mat2f padded;
  cv::copyMakeBorder(flow, padded, 1, 1, 1, 1, cv::BORDER_REPLICATE);
  flow = padded(cv::Rect(1, 1, a.cols, a.rows));
  const int row = padded.cols;
  std::vector<Equation> equations(padded.total());

  const auto link = [&](cv::Point at, cv::Point next) {
    if (next.x == a.cols || next.y == a.rows) return 0.0F;
    const cv::Vec2f step = flow(at) - flow(next);
    const float square = step.dot(step);
    return kFlowStiffness * kEdgeContrast /
           ((kEdgeContrast + std::abs(a(at) - a(next))) * std::sqrt(square + kFlowNoise * kFlowNoise) *
            (1 + square / (kFlowStep * kFlowStep)));
  };
  const auto linearise = [&](cv::Point at) {
    const int k = (at.y + 1) * row + at.x + 1;
    Equation& equation = equations[k];
    equation.right = link(at, at + cv::Point(1, 0));
    equation.below = link(at, at + cv::Point(0, 1));
    const cv::Vec2f now = flow(at);
    const float links = equation.right + equation.below + equations[k - 1].right + equations[k - row].below;
    constexpr float kDamping = 0.01F;  // holds a pixel that has neither texture nor links
    cv::Vec3f normal(links + kDamping, 0, links + kDamping);
    equation.pull = kDamping * now;
    if (const cv::Point2f there = cv::Point2f(at) + cv::Point2f(now); is_inside(there, b.size())) {
      const Derivatives seen = between_pixels(of_b, there);
      const Derivatives mean = (seen + of_a(at)) * 0.5F;
      for (int axis = 0; axis < 2; ++axis) {
        const cv::Vec2f slope(mean[2 + axis], mean[3 + axis]);
        const float residual = seen[axis] - of_a(at)[axis];
        const float norm = slope.dot(slope) + kFlatCurvature * kFlatCurvature;
        const float weight = 1 / std::sqrt(norm * (residual * residual + norm * kDataNoise * kDataNoise));
        normal += weight * cv::Vec3f(slope[0] * slope[0], slope[0] * slope[1], slope[1] * slope[1]);
        equation.pull += weight * (slope.dot(now) - residual) * slope;
      }
    }
    equation.inverse =
        cv::Vec3f(normal[2], -normal[1], normal[0]) / (normal[0] * normal[2] - normal[1] * normal[1]);
  };
  cv::Vec2f* values = padded[0];
  const auto relax = [&](int k) {
    const auto& [inverse, pull, right, below] = equations[k];
    const cv::Vec2f sum = pull + right * values[k + 1] + below * values[k + row] +
                          equations[k - 1].right * values[k - 1] + equations[k - row].below * values[k - row];
    const cv::Vec2f solved(inverse[0] * sum[0] + inverse[1] * sum[1],
                           inverse[1] * sum[0] + inverse[2] * sum[1]);
    values[k] += kOverRelaxation * (solved - values[k]);
  };
  for (int warp = 0; warp < kWarps; ++warp) {
    for (cv::Point at; at.y < a.rows; ++at.y) {
      for (at.x = 0; at.x < a.cols; ++at.x) linearise(at);
    }
    for (int pass = 0; pass < 2 * kRelaxations; ++pass) {  // red and black squares in turn
      for (int y = 1; y <= a.rows; ++y) {
        for (int x = 1 + (y + pass) % 2; x <= a.cols; x += 2) relax(y * row + x);
      }
    }
  }
}

}  // namespace matchlift::dense
