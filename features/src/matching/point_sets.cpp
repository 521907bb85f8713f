#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "matchlift/assignment.h"
#include "matchlift/error.h"
#include "matchlift/features/matching.h"

namespace matchlift {
namespace {

// Leordeanu and Hebert's sigma_d, here a share of the mean length of an edge so that it has no unit.
constexpr float kDeformationShare = 0.03F;
constexpr int kPowerIterations = 50;

struct PointEdge {
  int to;
  float length;
};
using PointGraph = std::vector<std::vector<PointEdge>>;

cv::Mat1b delaunay_neighbours(std::span<const cv::Point2f> points) {
  constexpr int kMargin = 100;  // sides; the outer triangle must be far away, or the hull loses edges
  const cv::Rect box = cv::boundingRect(std::vector(points.begin(), points.end()));
  const int margin = kMargin * std::max(box.width, box.height);
  cv::Subdiv2D triangles(box - cv::Point(margin, margin) + cv::Size(2 * margin, 2 * margin));
  for (const cv::Point2f& point : points) triangles.insert(point);
  std::vector<cv::Vec4f> edges;
  triangles.getEdgeList(edges);
  const int count = static_cast<int>(points.size());
  cv::Mat1b are_neighbours = cv::Mat1b::zeros(count + 1, count + 1);  // the last is for the outer corners
  const auto index = [&](float x, float y) {
    return static_cast<int>(std::ranges::find(points, cv::Point2f(x, y)) - points.begin());
  };
  for (const cv::Vec4f& edge : edges) are_neighbours(index(edge[0], edge[1]), index(edge[2], edge[3])) = 1;
  return are_neighbours | are_neighbours.t();
}

PointGraph graph_of(std::span<const cv::Point2f> points, Edges edges) {
  const cv::Mat1b are_neighbours = edges == Edges::kDelaunay ? delaunay_neighbours(points) : cv::Mat1b();
  PointGraph graph(points.size());
  for (int i = 0; i < std::ssize(points); ++i) {
    for (int j = 0; j < std::ssize(points); ++j) {
      if (i != j && (are_neighbours.empty() || are_neighbours(i, j) != 0))
        graph[i].push_back({j, static_cast<float>(cv::norm(points[i] - points[j]))});
    }
  }
  return graph;
}

float mean_length(const PointGraph& graph) {
  float sum = 0;
  float count = FLT_EPSILON;
  for (const std::vector<PointEdge>& edges : graph) {
    for (const PointEdge& edge : edges) sum += edge.length;
    count += static_cast<float>(edges.size());
  }
  return sum / count;
}

// Match (i, k) has the index i |b| + k. Its affinity with (j, l) is 4.5 - (d_ij - d_kl)^2 / 2 sigma^2 within
// three sigmas, where both are edges.
Eigen::SparseMatrix<float> affinities(const PointGraph& a, const PointGraph& b) {
  const float sigma = kDeformationShare * (mean_length(a) + mean_length(b)) / 2 + FLT_EPSILON;
  const auto columns = std::ssize(b);
  Eigen::SparseMatrix<float> matrix(std::ssize(a) * columns, std::ssize(a) * columns);
  for (Eigen::Index match = 0; match < matrix.cols(); ++match) {
    matrix.startVec(match);
    for (const PointEdge& in_a : a[match / columns]) {
      for (const PointEdge& in_b : b[match % columns]) {
        const float sigmas = (in_a.length - in_b.length) / sigma;
        if (std::abs(sigmas) < 3)
          matrix.insertBack(in_a.to * columns + in_b.to, match) = 4.5F - sigmas * sigmas / 2;
      }
    }
  }
  matrix.finalize();
  return matrix;
}

}  // namespace

std::vector<Match> match_point_sets(std::span<const cv::Point2f> a, std::span<const cv::Point2f> b,
                                    Edges edges) {
  const int rows = static_cast<int>(a.size());
  const int columns = static_cast<int>(b.size());
  if (std::max(rows, columns) > kMaxPointSetSize) {
    throw InputError("spectral matching takes at most " + std::to_string(kMaxPointSetSize) +
                     " points in a set, but one has " + std::to_string(std::max(rows, columns)));
  }
  if (rows == 0 || columns == 0) return {};
  const Eigen::SparseMatrix<float> affinity = affinities(graph_of(a, edges), graph_of(b, edges));
  Eigen::VectorXf confidence = Eigen::VectorXf::Ones(affinity.cols());
  for (int step = 0; step < kPowerIterations; ++step) confidence = (affinity * confidence).normalized();

  // Departure: an optimal assignment replaces their greedy one, which it can only improve on.
  std::vector<Match> candidates;
  for (int k = 0; k < rows * columns; ++k)
    candidates.push_back({k / columns, k % columns, confidence(k) + 1});
  std::vector<Match> matches = best_assignment(std::move(candidates));
  for (Match& match : matches) match.weight = 1;
  return matches;
}

}  // namespace matchlift
