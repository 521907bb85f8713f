// Figures that are drawn on a result's images.
#pragma once

#include "matchlift/eval/scores.h"
#include "matchlift/pipeline/result.h"
#include "report/figure.h"

namespace matchlift {

// The images, or some that are evenly spread through a long sequence, with their labelled points.
Figure labels_figure(const Result& result, const std::vector<Label>& labels, const Execution& execution);

struct ShownMap {
  std::string title;
  const Result* result;  // whose points it joins
  Map map;
};

// Two maps of one pair of images, side by side. Right and wrong matches differ, where the truth can tell.
Figure maps_figure(const ShownMap& left, const ShownMap& right, const Truth& truth);

// The pair that the tracks changed most, before and after.
Figure before_and_after(const Result& result, const Truth& truth);

}  // namespace matchlift
