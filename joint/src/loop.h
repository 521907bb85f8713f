// The loop around the joint solver, for one component of the view graph. docs/method.md outlines it.
#pragma once

#include "sources/executor.h"

namespace matchlift {

struct LoopResult {
  std::vector<PairVerdict> verdicts;  // for the input, and then for the further pairs
  std::vector<ImagePair> undecided;   // left out as look-alikes, although nothing could test them
  Reconstruction reconstruction;
  SolverSummary solver;  // of the last round
  // Spent in all the rounds.
  double solve_seconds = 0;
  double refine_seconds = 0;
};

// Gives the maps of further pairs, which must outlive the loop.
using PairSource = std::function<std::vector<MapView>(const std::vector<ImagePair>&)>;

// The scene ends with the tracks. The executor keeps its rounds under `name`.
LoopResult run_loop(int name, Scene& scene, std::vector<FittedMap> input, const PairSource& further,
                    const JointOptions& options, const Executor& executor, const Execution& execution);

}  // namespace matchlift
