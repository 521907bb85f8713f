// Cameras far from an object, by factorisation (Tomasi and Kanade 1992). Under weak perspective the centred
// positions of the points that all of F images see are a matrix of rank 3,
//
//   W = (M Q) (Q^-1 S),
//
// and Q follows from each image's two rows of M Q being orthogonal and equally long. That takes three images.
// It leaves open how far away they are, and whether the scene is its own mirror image in depth.
#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// Puts the pair into `group`, with the images that see most of its tracks, if weak perspective explains
// them. Their lenses become long ones, unless they are given or known.
bool factorise_affine(const std::vector<Track>& tracks, ImagePair pair, int group, bool knows_lenses,
                      CameraSet& set);

}  // namespace matchlift
