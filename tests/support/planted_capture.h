// Views of planted 3-D points by planted cameras, with every match right.
#pragma once

#include <functional>
#include <opencv2/core.hpp>

#include "match_scene.h"

namespace matchlift {

inline const cv::Size kPlantedSize(1000, 800);

cv::Matx33d turned_by(const cv::Vec3d& axis);
cv::Vec3d in_unit_cube(cv::RNG& random);

// At `centre`, turned by `axis`, with a focal length of 900.
Camera camera_at(const cv::Vec3d& centre, const cv::Vec3d& axis = {});

// They pass by the origin at a distance of about 4, each turned its own way.
std::vector<Camera> passing_cameras(int count, unsigned seed = 0);

struct PlantedCapture {
  explicit PlantedCapture(std::vector<Camera> cameras, unsigned seed = 0);

  // One track. `seen_by` gives its pixel in an image, if it is there.
  void add(const std::function<std::optional<cv::Point2d>(int image)>& seen_by);
  // Points in a box around `middle`, seen by the images from `first` to `last`.
  void add_cloud(int count, const cv::Vec3d& middle = {}, const cv::Vec3d& reach = {2, 1.5, 1}, int first = 0,
                 int last = INT_MAX);
  void add_still(int count, const cv::Rect2d& box);  // at one pixel of every image

  JointResult match(const Knowledge& known = {}, const JointOptions& options = {}) const;

  // The greatest of the cameras' errors, in degrees; infinite unless all are in group 0.
  double worst_error(const Reconstruction& found) const;
  std::vector<double> errors(const Reconstruction& found) const;

  std::vector<Camera> cameras;
  std::vector<View> views;
  std::vector<Track> tracks;
  double noise = 0.2;  // pixels
  cv::RNG random;
};

}  // namespace matchlift
