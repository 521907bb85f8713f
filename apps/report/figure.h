// Figures as SVG, fit for a paper.
#pragma once

#include <string>
#include <vector>

namespace matchlift {

// Lengths are in points at twice the size of print, where the text is about 7 points high.
struct Figure {
  double width = 0;
  double height = 0;
  std::string content;

  void place(const Figure& part, double left, double top);  // and grows to hold it
  void add_below(const Figure& part) { place(part, 0, height); }
  void add_text(double x, double y, const char* anchor, std::string_view text, const char* attributes = "");
  std::string svg() const;
};

Figure figure_grid(const std::vector<Figure>& parts, size_t columns, double gap = 0);

}  // namespace matchlift
