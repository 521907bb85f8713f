// First guesses at lenses.
#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// Unregistered cameras with their lenses. Images of one size and one given lens share it. Unless its
// distortion is given, it gets the one under which its pairs' matches lie nearest to epipolar lines
// (Fitzgibbon 2001). A focal length that is not given is then the one under which their fundamental matrices
// come nearest to essential ones, whose two singular values are equal (Mendonça and Cipolla 1999).
void guess_lenses(std::span<const FittedMap* const> pairs, CameraSet& set, const Execution& execution);

// Gives every image without a camera a lens of its own, as a zoom has. These images get their focal lengths
// from the pairs among them.
void guess_zoom(const Tracks& tracks, std::span<const int> images, CameraSet& set);

// Of the division model. `bend` is its first term for a radius of kCorner long sides, and negative for a
// barrel.
Lens division_lens(cv::Size size, double focal, double bend = 0);

bool is_pinhole(const Lens& lens);

// The nearest perspective lens or fisheye, and its root mean square error over the image, in pixels.
std::pair<Lens, double> nearest_lens(const Lens& lens, cv::Size size, LensModel model);

// The lenses under the names that other programs know: the one that the user chose, or else perspective,
// unless only the fisheye model can hold one.
void name_lenses(const CameraSet& set, std::vector<Camera>& cameras);

}  // namespace matchlift
