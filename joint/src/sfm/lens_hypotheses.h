// The models of a capture's lenses that are fitted and compared.
#pragma once

#include "scene/camera_set.h"

namespace matchlift {

// Where the images without a camera may start from: the lenses as they are, and those that no adjustment
// leads to from there.
std::vector<CameraSet> starting_lenses(const CameraSet& set);

// The models that differ from that of a group in one respect.
std::vector<CameraSet> neighbouring_models(const CameraSet& set, int group);

// Whether two sets leave the same things free, whatever values those have.
bool is_same_model(const CameraSet& one, const CameraSet& other);

}  // namespace matchlift
