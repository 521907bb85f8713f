// Plots that read in grey, too: curves differ in their dashes and marks, and shades in their lightness.
#pragma once

#include "report/figure.h"

namespace matchlift {

struct Axis {
  std::string label;
  double least = 0;
  double most = 1;
  std::vector<double> ticks;
  bool is_logarithmic = false;
};

struct Curve {
  std::string name;
  std::vector<std::pair<double, double>> points;
};

// The k-th curve of every plot looks the same, so one legend serves several.
Figure line_plot(std::string_view title, const Axis& x, const Axis& y, const std::vector<Curve>& curves);
Figure line_legend(const std::vector<Curve>& curves, double width);

// A dot for each point, and the line on which both coordinates are equal. The axes are alike but for their
// labels.
Figure scatter_plot(std::string_view title, const Axis& x, const Axis& y, const std::vector<Curve>& clouds);

struct Cell {
  double x = 0;
  double y = 0;
  double share = 0;  // from 0 to 1
};

// Each cell reaches halfway to its neighbours.
Figure heat_map(std::string_view title, const Axis& x, const Axis& y, const std::vector<Cell>& cells);
Figure heat_legend(std::string_view meaning, double width);

}  // namespace matchlift
