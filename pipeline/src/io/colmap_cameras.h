// Cameras and positions as COLMAP has them: in the images as stored, whatever their EXIF orientation, with
// the first pixel's centre at (0.5, 0.5).
#pragma once

#include "matchlift/pipeline/collection.h"

namespace matchlift {

inline const cv::Point2f kPixelCentre(0.5F, 0.5F);

// From an image of size `stored` to the image as displayed under an EXIF orientation.
cv::Point2f displayed_from_stored(cv::Point2f position, cv::Size stored, int orientation);
Lens turned_lens(const Lens& lens, cv::Size stored, int orientation);
// A mirrored image has no camera, since no rotation mirrors.
std::optional<Camera> turned_camera(const Camera& camera, cv::Size stored, int orientation);

// The other way. All but the keypoints keep our origin.
cv::Size stored_size(const Image& image, const View& view);
std::vector<cv::Point2f> stored_points(const Image& image, const View& view);
std::vector<cv::Point2f> stored_keypoints(const Image& image, const View& view);
Lens stored_lens(const Lens& lens, const Image& image, const View& view);
std::optional<Camera> stored_camera(const Camera& camera, const Image& image, const View& view);

}  // namespace matchlift
