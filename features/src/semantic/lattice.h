// The regular grid that a view's points lie on. A cell has no point where the image is masked.
#pragma once

#include "semantic/mode.h"
#include "semantic/semantic.h"

namespace matchlift {

struct Lattice {
  explicit Lattice(const View& view);  // throws InputError if there is no such grid, or it is too fine

  cv::Point2f pixel_at(cv::Point2f cell) const {
    return origin + cv::Point2f(cell.x * step.x, cell.y * step.y);
  }

  cv::Point2f origin;
  cv::Point2f step;
  cv::Mat1i points;  // -1 where there is none
};

// Between the cells of a map. The weight is 0 outside them.
Vote landing_of(const PatchMap& map, cv::Point2f cell);

}  // namespace matchlift
