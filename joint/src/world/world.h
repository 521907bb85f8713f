// Putting cameras into a world that means something, for the pipeline.
#pragma once

#include <span>
#include <string_view>

#include "matchlift/execution.h"
#include "matchlift/features/matching.h"
#include "matchlift/features/world.h"

namespace matchlift {

// new_from_old: scale * rotation * X + shift.
struct Similarity {
  double scale = 1;
  cv::Matx33d rotation = cv::Matx33d::eye();
  cv::Vec3d shift = {};

  cv::Vec3d operator()(const cv::Vec3d& point) const { return scale * (rotation * point) + shift; }
  Camera operator()(Camera camera) const {
    camera.rotation = camera.rotation * rotation.t();
    camera.translation = scale * camera.translation - camera.rotation * shift;
    return camera;
  }
  void move(int group, Reconstruction& reconstruction) const;
};

using Fixes = std::vector<std::optional<GpsFix>>;  // one for each image

// Each image with the few that were taken nearest to it.
std::vector<ImagePair> nearby_pairs(const Fixes& fixes);

inline constexpr int kLeastCheckedFixes = 5;  // fewer cannot outvote a wild one

// How much the fixes of group 0 say.
enum class GpsReach {
  kNoFixes,
  kPlace,  // they scatter about as far as the cameras move
  kScale,  // they lie above each other
  kLine,   // all but the roll about their line
  kAll,
};

struct PlacedWorld {
  World world;
  GpsReach reach = GpsReach::kNoFixes;
  std::vector<int> wild = {};  // the images whose fixes were left out
};

// Turns each group upright, by its cameras and the verticals in the views' pictures. A group whose fixes
// determine it is moved to east, north and up in metres. All such groups share one origin.
PlacedWorld place_world(std::span<const View> views, const Fixes& fixes, Reconstruction& reconstruction,
                        const Execution& execution);

// Given cameras are one for each image: of group 0, or -1 where there is none.

// The same at a distance of about 1 from the origin, where bundle adjustment is well conditioned.
std::vector<Camera> around_origin(std::vector<Camera> given);

// Moves each group that holds given cameras into their world, which becomes group 0. If they `are_fixed`,
// they are then exactly as given. Returns the images whose given cameras the tracks contradict.
std::vector<int> enter_given_world(std::span<const View> views, const std::vector<Track>& tracks,
                                   std::span<const Camera> given, bool are_fixed,
                                   const MatchingOptions& matching, Reconstruction& found);

}  // namespace matchlift
