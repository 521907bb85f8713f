// The paper's objective, with a reward and a charge for each map instead of one lambda for all.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <span>
#include <vector>

#include "graph.h"

namespace matchlift {

// What two points gain by sharing a track:
//
//   reward[map] * weight   when they are matched with a positive weight,
//   weight - charge[map]   when they are not, or are penalised,
//   0                      when their objects were never matched.
struct Terms {
  std::vector<float> reward;
  std::vector<float> charge;

  bool has_charges() const { return std::ranges::count(charge, 0) < std::ssize(charge); }

  // What an edge adds on top of the -charge[map] that every two points of its objects start from.
  float credit(const Graph::Edge& edge) const {
    return edge.weight > 0 ? reward[edge.map] * edge.weight + charge[edge.map] : edge.weight;
  }
};

// For each map, the number of matches that the elements imply between its two objects.
std::vector<int> implied_counts(const Graph& graph, const Elements& elements);

double objective(const Graph& graph, const Terms& terms, const Elements& elements);

// The gain of every two of these ascending points.
Eigen::MatrixXd gains(const Graph& graph, const Terms& terms, std::span<const int> points);

// The paper's X_in: the weights of all matches, with nothing on the diagonal.
Eigen::MatrixXd input_matrix(const Graph& graph);

// The sum of `gains` over every two points of one element.
double total_gain(const Eigen::MatrixXd& gains, const Elements& elements);

// The paper's objective: the sum of weight - lambda over every two points of one element.
double paper_objective(const Graph& graph, double lambda, const Elements& elements);

}  // namespace matchlift
