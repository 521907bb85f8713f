// One image's map into a frame that several share. Positions are in full-size pixels.
#pragma once

#include <opencv2/core/mat.hpp>

#include "matchlift/features/camera.h"

namespace matchlift {

// Each but the last holds those before it. All may mirror.
enum class WarpKind { kRigid, kSimilarity, kAffine, kProjective, kSmooth, kTurn };
inline constexpr std::array<std::string_view, 6> kWarpKindNames = {"rigid",      "similarity", "affine",
                                                                   "projective", "smooth",     "turn"};

struct Warp {
  Warp(cv::Size size, const cv::Matx33d& frame_from_image) : size(size) { set(frame_from_image); }

  const cv::Matx33d& frame_from_image() const { return forward_; }
  const cv::Matx33d& image_from_frame() const { return backward_; }
  void set(const cv::Matx33d& frame_from_image);

  // Both give NaN beyond the horizon.
  cv::Point2d to_frame(cv::Point2d pixel) const;
  cv::Point2d to_image(cv::Point2d position) const;

  cv::Rect2d bounds() const;  // in the frame; endless if it reaches the horizon
  double zoom() const;        // frame pixels for one of its own, at its middle

  // Nodes run from the centre of the image's first pixel to that of its last.
  cv::Size nodes() const;
  cv::Point2d pixel_of(cv::Point node) const;
  std::array<std::pair<int, double>, 4> nodes_around(cv::Point2d pixel) const;  // with bilinear weights

  cv::Size size;
  cv::Mat2d shifts = {};                           // at the nodes, added after the matrix; or empty
  std::optional<std::array<Camera, 2>> turn = {};  // from the first into the second, before the matrix

 private:
  cv::Point2d shift_at(cv::Point2d pixel) const;

  cv::Matx33d forward_;
  cv::Matx33d backward_;
};

using Warps = std::vector<std::optional<Warp>>;  // for each image that is joined to the frame

struct TrackPixel {
  int image;
  cv::Point2d pixel;
};
using PixelTrack = std::vector<TrackPixel>;

// For each image: how far its points are from where their tracks' other points land. Ascending.
std::vector<std::vector<double>> transfer_errors(const Warps& warps, const std::vector<PixelTrack>& tracks);

// Over the images: the root mean square of this quantile of their errors.
double usual_error(const std::vector<std::vector<double>>& errors, double quantile);

}  // namespace matchlift
