// A pair's dense maps, from the likeness S of its patches' descriptors:
//
//   K = exp(S / temperature),   P = sinkhorn(K * blur(sinkhorn(K)))
//
// Sinkhorn's scaling makes patches compete for a partner. The blur is over both images, so it favours a match
// whose neighbours match each other (Rocco et al. 2018).
#include <Eigen/Core>
#include <opencv2/imgproc.hpp>

#include "matchlift/error.h"
#include "semantic/lattice.h"
#include "semantic/voted_map.h"

namespace matchlift {
namespace {

// A unit descriptor for each cell, and 0 for one that is masked.
cv::Mat1f by_cell(const Lattice& lattice, const cv::Mat& descriptors) {
  cv::Mat1f rows = cv::Mat1f::zeros(static_cast<int>(lattice.points.total()), descriptors.cols);
  for (int cell = 0; cell < rows.rows; ++cell) {
    if (lattice.points(cell) >= 0) cv::normalize(descriptors.row(lattice.points(cell)), rows.row(cell));
  }
  return rows;
}

// It is unbalanced (Chizat et al. 2018), since a patch may have several partners or none.
cv::Mat1f sinkhorn(cv::Mat1f kernel) {
  constexpr int kScalings = 5;
  constexpr float kBalance = 0.9F;
  Eigen::Map<Eigen::MatrixXf> columns(kernel[0], kernel.cols, kernel.rows);
  Eigen::VectorXf u;
  Eigen::VectorXf v = Eigen::VectorXf::Ones(kernel.cols);
  for (int scaling = 0; scaling < kScalings; ++scaling) {
    u = (columns.transpose() * v).array().pow(-kBalance);
    v = (columns * u).array().pow(-kBalance);
  }
  columns = v.asDiagonal() * columns * u.asDiagonal();
  return kernel;
}

// Over the cells that its rows stand for, and then transposed.
cv::Mat1f blurred_and_transposed(const cv::Mat1f& plan, cv::Size cells) {
  constexpr double kNeighbourhood = 1.5;  // cells
  const cv::Mat taps = cv::getGaussianKernel(7, kNeighbourhood, CV_32F);
  const auto blur_rows = [&](const cv::Mat& from, const cv::Mat& to) {
    cv::sepFilter2D(from, to, -1, cv::Matx<float, 1, 1>(1), taps, {-1, -1}, 0,
                    cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  };
  const cv::Mat1f down(plan.size());
  const cv::Mat1f across(plan.size());
  blur_rows(plan.reshape(1, cells.height), down.reshape(1, cells.height));
  for (int row = 0; row < plan.rows; row += cells.width)
    blur_rows(down.rowRange(row, row + cells.width), across.rowRange(row, row + cells.width));
  return across.t();
}

// Each row's centre of mass around its peak, weighed by the share that lies there.
PatchMap peaks_of(const cv::Mat1f& plan, const cv::Mat1f& likeness, cv::Size from, cv::Size to) {
  constexpr int kPeakRadius = 2;
  constexpr float kLeastLikeness = 0.35F;  // the cosine of two descriptors
  PatchMap map(from);
  for (int cell = 0; cell < plan.rows; ++cell) {
    const cv::Mat1f row = plan.row(cell).reshape(1, to.height);
    cv::Point peak;
    cv::minMaxLoc(row, nullptr, nullptr, nullptr, &peak);
    const cv::Rect around = cv::Rect({}, to) & cv::Rect(peak.x - kPeakRadius, peak.y - kPeakRadius,
                                                        2 * kPeakRadius + 1, 2 * kPeakRadius + 1);
    cv::Vec3f sum;
    for (int y = around.y; y < around.br().y; ++y) {
      for (int x = around.x; x < around.br().x; ++x) sum += row(y, x) * cv::Vec3f(cv::Vec3i(x, y, 1));
    }
    const bool is_alike = likeness(cell, peak.y * to.width + peak.x) >= kLeastLikeness;
    map(cell) = {sum[0] / sum[2], sum[1] / sum[2],
                 is_alike ? sum[2] / static_cast<float>(cv::sum(row)[0]) : 0};
  }
  return map;
}

// A patch counts as far as the other map brings it back, and then lands where its neighbours put it.
PatchMap checked_and_smoothed(const PatchMap& map, const PatchMap& back) {
  // Cells.
  constexpr float kRoundTrip = 1.5F;
  constexpr float kPatchNoise = 0.8F;
  Correspondences warp;
  for (cv::Point cell; cell.y < map.rows; ++cell.y) {
    for (cell.x = 0; cell.x < map.cols; ++cell.x) {
      const cv::Point2f there(map(cell)[0], map(cell)[1]);
      const Vote again = landing_of(back, there);
      if (map(cell)[2] == 0 || again.weight == 0) continue;
      const cv::Point2f miss = (again.position - cv::Point2f(cell)) / kRoundTrip;
      warp.a.emplace_back(cell);
      warp.b.push_back(there);
      warp.weights.push_back(map(cell)[2] / (1 + miss.dot(miss)));
    }
  }
  PatchMap smooth = PatchMap::zeros(map.size());
  if (warp.weights.empty()) return smooth;
  const VotedMap local(warp, kPatchNoise, kPatchNoise);
  for (size_t k = 0; k < warp.weights.size(); ++k) {
    const cv::Point2f there = local(warp.a[k]).position;
    smooth(cv::Point(warp.a[k])) = {there.x, there.y, warp.weights[k]};
  }
  return smooth;
}

// The mean of weight times likeness, over the twentieth of the patches where that is greatest.
double best_patches_score(const PatchMap& map, const cv::Mat1f& likeness, const View& from, cv::Size to) {
  constexpr size_t kPatchesForOne = 20;
  std::vector<float> scores;
  for (int cell = 0; cell < likeness.rows; ++cell) {
    const cv::Point there(cvRound(map(cell)[0]), cvRound(map(cell)[1]));
    scores.push_back(
        cv::Rect({}, to).contains(there) ? map(cell)[2] * likeness(cell, there.y * to.width + there.x) : 0);
  }
  std::ranges::sort(scores, std::greater{});
  scores.resize(1 + from.points.size() / kPatchesForOne);
  return cv::mean(scores)[0];
}

}  // namespace

PatchMaps match_patches(const View& a, const cv::Mat& of_a, const View& b, const cv::Mat& of_b) {
  constexpr double kTemperature = 0.04;
  constexpr double kLeastExponent = -35;  // with the floor of the blur, it keeps products normal floats
  constexpr double kLeastSupport = 1e-9;
  constexpr double kLeastScore =
      0.4;  // unrelated photographs share sky and ground, and score up to about this
  if (of_a.type() != CV_32FC1 || of_b.type() != CV_32FC1 || of_a.cols != of_b.cols)
    throw InputError("matching.semantic needs descriptors of floats, all of one length");
  const Lattice in_a(a);
  const Lattice in_b(b);
  const cv::Size size_a = in_a.points.size();
  const cv::Size size_b = in_b.points.size();
  const cv::Mat1f likeness = by_cell(in_a, of_a) * by_cell(in_b, of_b).t();
  cv::Mat1f kernel;
  cv::exp(cv::max((likeness - 1) / kTemperature, kLeastExponent), kernel);
  const cv::Mat1f support =
      blurred_and_transposed(blurred_and_transposed(sinkhorn(kernel.clone()), size_a), size_b);
  const cv::Mat1f plan = sinkhorn(kernel.mul(support + kLeastSupport));
  const PatchMap there = peaks_of(plan, likeness, size_a, size_b);
  const cv::Mat1f likeness_back = likeness.t();
  const PatchMap back = peaks_of(plan.t(), likeness_back, size_b, size_a);
  const PatchMaps maps = {checked_and_smoothed(there, back), checked_and_smoothed(back, there)};
  const bool are_related = std::max(best_patches_score(maps[0], likeness, a, size_b),
                                    best_patches_score(maps[1], likeness_back, b, size_a)) >= kLeastScore;
  return are_related ? maps : PatchMaps{PatchMap::zeros(size_a), PatchMap::zeros(size_b)};
}

}  // namespace matchlift
