// Geometry in the loop. Consistency cannot expose a whole false pair that passed RANSAC; the scene's
// geometry can. Its verdicts reach the solver as rewards and forbidden merges.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "matchlift/execution.h"
#include "matchlift/features/matching.h"
#include "matchlift/solve.h"

namespace matchlift {

struct GeometryOptions {
  bool pair_tests = true;  // test each pair's model against the matches that stronger pairs imply
  bool cameras = true;     // reconstruct cameras where there is depth, and test tracks in all their views
  bool guided = true;      // look for more matches where the geometry says they are; needs descriptors

  std::vector<ImagePair> true_pairs =
      {};  // marked by the user; these are admitted first, and never found false
  bool marks_true(int a, int b) const;
};

// kDeformable: the pictures were aligned as a whole, and only cycles tested the matches.
enum class ModelKind { kNone, kHomography, kFundamental, kCameras, kDeformable };

// What the geometry holds against a match.
enum class Cause {
  kNone,
  kFalsePair,   // its whole pair is false
  kOffModel,    // it is too far from where its pair's model puts it
  kOtherViews,  // it fits its pair's model, but other views put its two points at different 3-D points
};

struct MatchVerdict {
  Cause cause = Cause::kNone;
  float error = -1;  // full-size pixels from the pair's final model; -1 when there is none
};

struct PairVerdict {
  ModelKind model = ModelKind::kNone;
  bool is_false = false;
  std::vector<MatchVerdict> matches;
};

struct Evidence {
  Problem problem;                     // the input and the guided matches, with their weights
  std::vector<PairVerdict> pairs;      // one for each input map
  int cameras = 0;                     // images whose camera was found
  Reconstruction reconstruction = {};  // those cameras, with no 3-D points yet
  std::vector<Point> moving = {};      // ascending: the points that move or bend against the rigid model
  // Pairs that are left out as look-alikes, although nothing could test them.
  std::vector<ImagePair> undecided = {};

  // The options under which `problem` is meant to be solved, keeping any lambda that the caller gave.
  static SolverOptions solver_options(SolverOptions options);
};

// Needs no calibration, and takes planes, a camera that only turns, scenes with depth, and things that move.
// Returns nothing if no rigid model explains the input, which then is best solved as it is. Input matches of
// negative weight are passed through. Throws InputError for a bad option, map or position.
std::optional<Evidence> weigh_evidence(std::span<const View> views, std::span<const Map> input,
                                       const GeometryOptions& options, const MatchingOptions& matching,
                                       unsigned seed = 0, const Execution& execution = {});

}  // namespace matchlift
