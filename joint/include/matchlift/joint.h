// The options of the joint stages, and what they say of matches and tracks. Consistency cannot expose a whole
// false pair that passed RANSAC; the scene's geometry can. Its verdicts reach the solver as rewards and
// forbidden merges. match_jointly() of pipeline.h runs these stages.
#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

struct GeometryOptions {
  bool pair_tests = true;  // test each pair's model against the matches that stronger pairs imply
  bool cameras = true;     // reconstruct cameras where there is depth, and test tracks in all their views
  bool guided = true;      // look for more matches where the geometry says they are; needs descriptors
};

enum class LensChoice { kAuto, kPerspective, kFisheye, kEquirectangular };
enum class LensSharing { kAuto, kOne, kEach };

// What the user knows of the lenses.
struct LensOptions {
  LensChoice model = LensChoice::kAuto;
  LensSharing sharing =
      LensSharing::kAuto;  // of images that have one size: one lens for all, or one for each
};

struct RefinementOptions {
  bool align = true;   // move each track's points to where their patches agree, and drop those that never do
  bool follow = true;  // and follow it into further images, joining the tracks that turn out to be one
};

enum class GeometryStatus { kUsed, kOff, kNoPositions, kNoMatches, kNotRigid, kFailed };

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

enum class TrackKind : uint8_t {
  kScene,
  kStill,       // at one pixel of every image, as on a time stamp
  kDeformable,  // between pictures that were aligned as a whole
  kSubject,     // on a thing that moves through the scene
};

}  // namespace matchlift
