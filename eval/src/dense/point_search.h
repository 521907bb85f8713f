// Finding single pixels of one image in another, by their patches and the tracks around them.
#pragma once

#include "dense/covisibility.h"
#include "dense/epipolar_lines.h"
#include "dense/place_search.h"

namespace matchlift::dense {

class PointSearch {
 public:
  // The input and the pyramids must outlive this.
  PointSearch(const DenseInput& input, const Covisibility& covisibility, std::array<int, 2> images,
              std::array<const Pyramid*, 2> pyramids);

  // By the tracks that the images share: first their local map, and then the nearest ones alone, since an
  // edge in depth may run between those.
  std::vector<Lead> scene_leads(cv::Point2f pixel) const;
  std::optional<Lead> subject_lead(cv::Point2f pixel) const;

  // The best place around the leads. For the scene, also along the epipolar line, if there is one.
  PointMatch find(cv::Point2f pixel, std::span<const Lead> leads, bool is_subject) const;

  cv::Point2f from_full_size(cv::Point2f pixel) const {
    return rescale(pixel, sizes_[0], pyramids_[0]->size());
  }
  cv::Point2f to_full_size(cv::Point2f found) const {
    return rescale(found, pyramids_[1]->size(), sizes_[1]);
  }
  bool lands(cv::Point2f found) const;  // on the second image, where it is not transparent

 private:
  std::array<cv::Size, 2> sizes_;
  std::array<const Pyramid*, 2> pyramids_;
  std::optional<EpipolarLines> lines_;
  std::optional<cv::Matx33f> plane_;  // that most of the tracks lie on
  std::optional<Interpolator> scene_;
  std::optional<Interpolator> subject_;
};

}  // namespace matchlift::dense
