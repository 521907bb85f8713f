// What ImageJ and OME-TIFF say, in a TIFF file's description, about the planes of a stack.
#pragma once

#include <cstdint>
#include <map>
#include <opencv2/core/matx.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace matchlift {

// The planes that ImageJ's description counts; 0 for any other description.
int64_t imagej_planes(std::string_view description);

struct StackPlace {
  std::tuple<int, int64_t, int64_t> page;  // the same for the channels of one series, slice and time
  int64_t channel = 0;
};

// The places of those among the first `planes` that the description has, by their number in the file.
std::map<int64_t, StackPlace> stack_places(std::string_view description, int64_t planes);

struct StackFacts {
  cv::Vec3d spacing;  // micrometres between pixels along x and y, and between slices; 0 if it is not stated
  int slices = 0;     // at each time; 0 if the pages do not step through the slices first
  std::vector<std::string> channel_names = {};
  double interval = 0;  // seconds between two times; 0 if it is not stated
};

// `pixel` is the inverse of the file's resolution, and `unit` the micrometres in its unit, or 0.
StackFacts stack_facts(std::string_view description, cv::Vec2d pixel, double unit);

}  // namespace matchlift
