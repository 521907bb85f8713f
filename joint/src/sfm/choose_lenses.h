#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// Gives a group the model of its lenses that has the greatest posterior, and returns whether that is another;
// the group has then to be adjusted. By how much the other likely models' poses differ goes to
// `set.model_error`.
//
// The search is Occam's window (Madigan and Raftery 1994): it fits the neighbours of every model that is
// nearly as likely as the best.
bool choose_lenses(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                   const Execution& execution);

}  // namespace matchlift
