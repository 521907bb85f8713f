// Carrying pixels from one image into the others, by way of the tracks.
#pragma once

#include <map>

#include "matchlift/eval/dense_map.h"
#include "matchlift/execution.h"

namespace matchlift {

class Transfer {
 public:
  // The images' points must outlive this. A step may go to an image that shares most tracks, or along one of
  // the pairs that were `matched`.
  Transfer(std::vector<ImagePoints> images, const std::vector<Track>& tracks,
           std::span<const Map> matched = {});

  // Whether a position is in an image, or so near its edge that it may well be.
  static bool reaches(cv::Size size, cv::Point2f position);

  // For each image, where the pixel of image `from` lies in it; nothing where that is not known, or is
  // outside the image. Each image is reached by the chain of images whose matches pass nearest the pixel,
  // so two images need share no track. Occlusion is not detected.
  std::vector<std::optional<cv::Point2f>> to_all(int from, cv::Point2f pixel);

  // The same for one image, which needs far fewer maps.
  std::optional<cv::Point2f> to_one(int from, int to, cv::Point2f pixel);

  // For each pixel of `from`, its position in `to`, or NaN.
  cv::Mat2f to_image(int from, int to);

  size_t fitted_maps() const { return fitted_.size(); }  // so far; they take nearly all the time

 private:
  const std::optional<DenseMap>& dense_map(const Map& map);
  std::vector<std::optional<cv::Point2f>> search(int from, cv::Point2f pixel, std::optional<int> goal);

  std::vector<ImagePoints> images_;
  std::vector<std::vector<Map>> maps_from_;  // per image; the strongest is first
  std::map<std::pair<int, int>, std::optional<DenseMap>> fitted_;
};

}  // namespace matchlift
