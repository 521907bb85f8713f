// What ImageJ and OME-TIFF say, in a TIFF file's description, about the planes of a stack.
#pragma once

#include <cstdint>
#include <map>
#include <string_view>

namespace matchlift {

// The planes that ImageJ's description counts; 0 for any other description.
int64_t imagej_planes(std::string_view description);

struct StackPlace {
  std::tuple<int, int64_t, int64_t> page;  // the same for the channels of one series, slice and time
  int64_t channel = 0;
};

// The places of those among the first `planes` that the description has, by their number in the file.
std::map<int64_t, StackPlace> stack_places(std::string_view description, int64_t planes);

}  // namespace matchlift
