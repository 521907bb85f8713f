// The joint stages, for the pipeline. This header is not installed.
#pragma once

#include <functional>

#include "matchlift/features/refinement.h"
#include "matchlift/internal/scratch.h"

namespace matchlift::internal {

// The pairs to start the loop from: each image's three most alike, and its 4th, 8th, 16th and so on up to
// `neighbours`, for longer baselines, but fewer of those that are nearly the same as it; and the best that
// join the groups so formed.
std::vector<ImagePair> few_pairs(std::span<const View> views, int neighbours, const Execution& execution);

class Courier;

struct JointOptions {
  GeometryOptions geometry;
  RefinementOptions refine;
  MatchingOptions matching;
  SolverOptions solver;

  // Matches further pairs, and returns a map for each. With none, the input stays as it is.
  std::function<std::vector<Map>(const std::vector<ImagePair>&)> match_pairs = {};

  std::vector<Camera> cameras = {};  // to start from, if there are any
  bool keeps_problem = false;

  // The user's cameras, if there are any: of group 0, or -1 for an image that has none. They are tested
  // before use.
  std::vector<Camera> given = {};
  bool holds_given = true;

  Scratch* scratch = nullptr;  // for the pictures that the loop makes
  Courier* courier = nullptr;  // if there are workers
};

struct JointResult {
  bool is_rigid = false;          // in some component
  std::vector<Map> further = {};  // the pairs that were matched
  // Its verdicts are for the input and then for the further pairs. Its problem is the last round's, if asked
  // for.
  Evidence evidence = {};
  Refinement refined = {};
  SolverSummary solver;
  std::vector<Point> still = {};  // ascending: those that stay at one pixel while the scene moves

  // Spent in all the rounds. The cache does not keep them.
  double solve_seconds = 0;
  double refine_seconds = 0;
};

// Runs the loop on each component of the view graph. A component that no rigid model explains is solved as it
// is.
JointResult match_components(std::span<const View> views, std::span<const Map> input,
                             const JointOptions& options, const Execution& execution);

}  // namespace matchlift::internal
