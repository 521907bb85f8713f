// With the shifts s of all the grids, the points' positions under the matrices p, their bilinear weights B
// and the tracks' means T, this minimises
//
//   |(I - T)(p + B s)|^2 + |R s|^2,
//
// reweighted against outliers. R holds each grid's second differences. Conjugate gradients solve it, with
// B'B + R'R, in which the images do not touch, as the preconditioner.
#include "warp/smooth.h"

#include <Eigen/Sparse>

namespace matchlift {
namespace {

using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Entries = std::vector<Eigen::Triplet<double>>;

SparseRows sparse_rows(Eigen::Index rows, Eigen::Index columns, const Entries& entries) {
  SparseRows matrix(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

// Far from any point, a grid returns to its matrix within about five cells.
SparseRows bending(const Warps& warps, const std::vector<int>& first_node) {
  constexpr double kReturn = 0.03;
  Entries entries;
  int rows = 0;
  for (size_t image = 0; image < warps.size(); ++image) {
    const cv::Size grid = warps[image] ? warps[image].value().shifts.size() : cv::Size();
    for (int node = 0; node < grid.area(); ++node) {
      const auto add = [&](std::initializer_list<std::pair<int, double>> terms) {
        for (const auto& [offset, weight] : terms)
          entries.emplace_back(rows, first_node[image] + node + offset, weight);
        ++rows;
      };
      const int right = grid.width - 1 - node % grid.width;
      const int below = grid.height - 1 - node / grid.width;
      add({{0, kReturn}});
      if (right >= 2) add({{0, 1}, {1, -2}, {2, 1}});
      if (below >= 2) add({{0, 1}, {grid.width, -2}, {2 * grid.width, 1}});
      if (right >= 1 && below >= 1)
        add({{0, M_SQRT2}, {1, -M_SQRT2}, {grid.width, -M_SQRT2}, {grid.width + 1, M_SQRT2}});
    }
  }
  return sparse_rows(rows, first_node.back(), entries);
}

// The two axes are solved as one vector.
template <typename Product>
void conjugate_gradients(const Product& times, const Eigen::SparseMatrix<double>& preconditioner,
                         const Eigen::MatrixX2d& right, Eigen::MatrixX2d& solution) {
  constexpr int kMostSteps = 100;
  constexpr double kSettled = 1e-5;  // of the squared residual
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(preconditioner);
  const auto dot = [](const Eigen::MatrixX2d& a, const Eigen::MatrixX2d& b) {
    return a.cwiseProduct(b).sum();
  };
  const double goal = kSettled * dot(right, solver.solve(right));
  Eigen::MatrixX2d residual = right - times(solution);
  Eigen::MatrixX2d direction = solver.solve(residual);
  double squares = dot(residual, direction);
  for (int step = 0; step < kMostSteps && squares > goal; ++step) {
    const Eigen::MatrixX2d product = times(direction);
    const double length = squares / dot(direction, product);
    solution += length * direction;
    residual -= length * product;
    const Eigen::MatrixX2d next = solver.solve(residual);
    const double before = std::exchange(squares, dot(residual, next));
    direction = next + squares / before * direction;
  }
}

}  // namespace

Warps bend_warps(Warps warps, double stiffness, const std::vector<PixelTrack>& tracks, int reference) {
  constexpr int kReweightings = 3;
  constexpr double kLossScale = 4;  // median errors
  std::vector<int> first_node = {0};
  for (int image = 0; std::optional<Warp> & warp : warps) {
    if (warp && image != reference) warp->shifts = cv::Mat2d::zeros(warp->nodes());
    first_node.push_back(first_node.back() + (warp ? warp->shifts.size().area() : 0));
    ++image;
  }
  Entries of_nodes;
  Entries of_tracks;
  std::vector<cv::Point2d> placed;
  for (int track = 0; track < std::ssize(tracks); ++track) {
    for (const auto& [image, pixel] : tracks[track]) {
      const Warp& warp = warps[image].value();
      if (!std::isfinite(cv::norm(warp.to_frame(pixel)))) continue;
      of_tracks.emplace_back(placed.size(), track, 1);
      if (image != reference) {
        for (const auto& [node, weight] : warp.nodes_around(pixel))
          of_nodes.emplace_back(placed.size(), first_node[image] + node, weight);
      }
      placed.push_back(warp.to_frame(pixel));
    }
  }
  if (placed.empty()) return warps;
  const auto count = std::ssize(placed);
  const Eigen::MatrixX2d p = Eigen::Matrix2Xd::Map(&placed.front().x, 2, count).transpose();
  const SparseRows b = sparse_rows(count, first_node.back(), of_nodes);
  const SparseRows members = sparse_rows(count, std::ssize(tracks), of_tracks);
  const SparseRows r = bending(warps, first_node);
  const Eigen::SparseMatrix<double> rigidity = stiffness * r.transpose() * r;

  Eigen::MatrixX2d s = Eigen::MatrixX2d::Zero(first_node.back(), 2);
  Eigen::VectorXd weights = Eigen::VectorXd::Ones(count);
  const auto off_mean = [&](const Eigen::MatrixX2d& values) -> Eigen::MatrixX2d {
    const Eigen::VectorXd shares = ((members.transpose() * weights).array() + DBL_MIN).inverse();
    const Eigen::MatrixX2d sums = members.transpose() * (weights.asDiagonal() * values);
    return values - members * (shares.asDiagonal() * sums).eval();
  };
  const auto pull = [&](const Eigen::MatrixX2d& values) -> Eigen::MatrixX2d {
    return b.transpose() * (weights.asDiagonal() * off_mean(values)).eval();
  };
  for (int round = 0; round < kReweightings; ++round) {
    const Eigen::VectorXd errors = off_mean(p + b * s).rowwise().norm();
    Eigen::VectorXd sorted = errors;
    std::nth_element(sorted.begin(), sorted.begin() + count / 2, sorted.end());
    weights = (1 + (errors.array() / (kLossScale * sorted[count / 2] + 1e-3)).square()).inverse();
    conjugate_gradients(
        [&](const Eigen::MatrixX2d& x) -> Eigen::MatrixX2d { return pull(b * x) + rigidity * x; },
        Eigen::SparseMatrix<double>(b.transpose() * weights.asDiagonal() * b) + rigidity, -pull(p), s);
  }
  for (size_t image = 0; image < warps.size(); ++image) {
    for (int node = first_node[image]; node < first_node[image + 1]; ++node)
      warps[image].value().shifts(node - first_node[image]) = {s(node, 0), s(node, 1)};
  }
  return warps;
}

}  // namespace matchlift
