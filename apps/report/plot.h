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
};

struct Curve {
  std::string name;
  std::vector<std::pair<double, double>> points;
};

// Curves differ in dashes as well as in colour.
std::string line_plot(std::string_view title, const Axis& x, const Axis& y, const std::vector<Curve>& curves);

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
