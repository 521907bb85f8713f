// One function for each Method. solve() checks the input before, and makes tracks of the answer after.
#pragma once

#include "graph.h"
#include "matchlift/solve.h"

namespace matchlift {

struct Answer {
  Elements elements;
  SolverSummary summary;  // a universe of 0 stands for the number of elements
};

// The components that get the convex program have squared sizes that add up to `budget` at most.
Answer solve_auto(const Graph& graph, const SolverOptions& options, const Execution& execution,
                  size_t budget);
size_t proof_budget(size_t matches);

// The same, and quicker, for options with a lambda of 0, no trust in maps and no universe.
Solution solve_in_parts(const Problem& problem, const SolverOptions& options, const Execution& execution);

Answer solve_convex(const Graph& graph, const SolverOptions& options, const Execution& execution);
Answer solve_convex_by_component(const Graph& graph, const SolverOptions& options,
                                 const Execution& execution);
Answer solve_spectral(const Graph& graph, const SolverOptions& options, const Execution& execution);
Answer solve_rpca(const Graph& graph, const SolverOptions& options, const Execution& execution);
Answer solve_union_find(const Graph& graph);

// The option if given, or else the paper's default, sqrt(|E|) / 2n.
double paper_lambda(const Graph& graph, const SolverOptions& options);

// The number of elements that local search finds. Unlike the paper's
// Algorithm 1, that holds on sparse map graphs and on tracks of very different lengths.
int universe_from_search(const Graph& graph, const SolverOptions& options, const Execution& execution);

// Rounding and the baselines can put a forbidden pair together. The later point then leaves, in `elements`
// too.
std::vector<Track> tracks_without_forbidden(const Graph& graph, Elements& elements);

}  // namespace matchlift
