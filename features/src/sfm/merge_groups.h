#pragma once

#include "sfm/bundle.h"

namespace matchlift {

// Brings two groups of cameras into one world through an image that can be registered in both. That fixes
// all but the scale, which follows from the depths of neighbouring points in that image, since surfaces are
// mostly continuous. So it needs no track that spans three images across the joint, which an object that
// turns edge-on does not give. Returns whether it merged two; the groups are then numbered afresh.
bool merge_two_groups(std::span<const View> views, const std::vector<Track>& tracks,
                      const MatchingOptions& options, CameraSet& set);

}  // namespace matchlift
