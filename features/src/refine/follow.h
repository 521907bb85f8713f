// Aligning and following all the tracks.
#pragma once

#include "refine/aligned_track.h"

namespace matchlift {

// Nothing unless every view has its picture.
std::vector<Pyramid> pyramids_of(std::span<const View> views, const Execution& execution);

struct FollowOptions {
  std::optional<double> limit;  // tolerances off the model, for a followed point; with none, none is followed
  // An image with fewer points in tracks than this starts new tracks from as many of its other points as it
  // lacks.
  int points_wanted = 0;
  size_t least_new_track = 2;  // points

  // The matches that need no second witness. A point that cannot be aligned leaves its track unless one of
  // these holds it there. With none given, all stay.
  const std::vector<Map>* trusted = nullptr;
  std::span<const Point> moving = {};  // ascending; their tracks are aligned, but not followed
};

struct FollowedTracks {
  // With no descriptors or pictures. Their points have moved, and those that were followed come after the
  // others.
  std::vector<View> views;
  std::vector<Track> tracks;
};

// A track that is followed onto another's point is joined with it, if the two are one thing in every image.
FollowedTracks follow_tracks(const Images& images, std::vector<Track> tracks, const FollowOptions& options,
                             const Execution& execution);

// The views' sizes, lenses and points alone.
std::vector<View> bare_views(std::span<const View> views);

}  // namespace matchlift
