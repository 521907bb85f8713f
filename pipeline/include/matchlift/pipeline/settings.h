// Everything that a config file or --set can change. configs/default.yaml describes each key.
#pragma once

#include "matchlift/features/sampling.h"
#include "matchlift/joint.h"
#include "matchlift/pipeline/collection.h"
#include "matchlift/solve.h"

namespace matchlift {

enum class PairChoice { kAuto, kAll, kSimilar, kSequence };

struct PairOptions {
  PairChoice choice = PairChoice::kAuto;
  int neighbours = 20;
  Path list;
  Path marks;  // a table of the pairs that the user knows to be true or false
};

// Cameras that the user has.
struct GivenOptions {
  Path model;         // the folder of a COLMAP model; empty if there are none
  bool fixed = true;  // or else they are a start, and give the world
};

struct Settings {
  FeatureOptions features;
  Path masks;
  PairOptions pairs;
  MatchingOptions matching;
  bool tilts = true;  // match again under simulated tilts where images hang on weak pairs
  bool sampling_enabled = false;
  SamplingOptions sampling;
  bool geometry_enabled = true;
  GeometryOptions geometry;
  RefinementOptions refine;
  bool refine_given_points = false;  // those that came with the matches, and not from the images
  SolverOptions solver;              // its seed serves every stage
  Path cache;                        // empty keeps nothing
  std::string encoding;              // of tables that are not Unicode; --encoding gives it
  bool deformable = true;            // align the pictures that SIFT cannot join
  bool semantic = false;             // match a grid of patches from a FrontEnd's extractor, with no geometry
  GivenOptions given = {};
  LensOptions lens = {};
};

// Each throws InputError with the key, the value and what is allowed. A relative path in a config is
// relative to the config.
Settings preset(const std::string& name);  // default, paper or semantic
void read_config(const Path& file, Settings& settings, const Execution& execution = {});
void apply_assignment(std::string_view key_equals_value, Settings& settings);

}  // namespace matchlift
