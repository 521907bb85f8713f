#pragma once

#include "matchlift/solve.h"
#include "objective.h"

namespace matchlift {

struct Search {
  Elements elements;
  Terms terms;  // those under which `elements` was found
  int rounds = 0;
  bool settled = false;  // no move was left
};

// Local search from several starts, alternating between the answer and the trust in each map.
// `parts` are the graph's components.
Search search(const Graph& graph, const std::vector<std::vector<int>>& parts, const SolverOptions& options,
              const Execution& execution);

}  // namespace matchlift
