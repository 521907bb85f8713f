// Carrying the pixels of a moving subject from frame to frame.
#pragma once

#include "dense/pair_geometry.h"
#include "matchlift/eval/dense_field.h"
#include "matchlift/features/image.h"

namespace matchlift::dense {

// From one frame to the next, in full-size pixels.
struct SubjectStep {
  DenseField flow;
  Correspondences scene;  // the tracks that the two share
  Correspondences subject;
  std::array<Picture, 2> pictures;  // in BGR
};

// A pixel is the subject's if it is near the subject's tracks, and its flow is not the scene's. It follows
// the flow for as long as that holds. After that it is unsure, and goes along with the tracks. So is the
// scene just around it: flow gives the scene's motion to thin parts, and a foot stands still for a frame.
class SubjectPixels {
 public:
  // They are nodes of `grid`, which is stretched over the first frame.
  SubjectPixels(const SubjectStep& first, cv::Size grid);

  void advance(const SubjectStep& step);
  void paste_into(DenseField& field, cv::Size target) const;

 private:
  std::vector<cv::Point> nodes_;
  std::vector<cv::Vec3f> colours_;
  cv::Mat1b rim_;
  std::vector<Correspondence> now_;
  cv::Matx23d motion_ = cv::Matx23d::eye();  // of the subject as a whole, in the last step
};

}  // namespace matchlift::dense
