// Figures as SVG, fit for a paper.
#pragma once

#include <string>
#include <vector>

namespace matchlift {

struct Axis {
  std::string label;
  double least = 0;
  double most = 1;
  double tick = 0.2;
  bool is_logarithmic = false;  // then the values are exponents of ten
};

struct Curve {
  std::string name;
  std::vector<std::pair<double, double>> points;
};

// Curves differ in dashes as well as in colour.
std::string line_plot(std::string_view title, const Axis& x, const Axis& y, const std::vector<Curve>& curves);

// A dot for each point, and the line on which both coordinates are equal. The axes are alike but for their
// labels.
std::string scatter_plot(std::string_view title, const Axis& x, const Axis& y,
                         const std::vector<Curve>& clouds);

struct Cell {
  double x = 0;
  double y = 0;
  double share = 0;  // from 0 to 1
};

// Each cell reaches halfway to its neighbours.
std::string heat_map(std::string_view title, const Axis& x, const Axis& y, std::string_view meaning,
                     const std::vector<Cell>& cells);

std::string escape_markup(std::string_view text);

}  // namespace matchlift
