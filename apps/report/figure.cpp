#include "report/figure.h"

#include <fmt/format.h>

#include <algorithm>

#include "report/markup.h"

namespace matchlift {

void Figure::place(const Figure& part, double left, double top) {
  content += fmt::format("<g transform='translate({:.1f} {:.1f})'>\n{}</g>\n", left, top, part.content);
  width = std::max(width, left + part.width);
  height = std::max(height, top + part.height);
}

void Figure::add_text(double x, double y, const char* anchor, std::string_view text, const char* attributes) {
  content += fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}' {}>{}</text>\n", x, y, anchor,
                         attributes, escape_markup(text));
}

std::string Figure::svg() const {
  return fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' viewBox='0 0 "
      "{0:.0f} {1:.0f}' "
      "width='{0:.0f}' height='{1:.0f}' font-family='Helvetica, Arial, Liberation Sans, sans-serif' "
      "font-size='14'>\n"
      "<rect width='100%' height='100%' fill='white'/>\n{2}</svg>\n",
      width, height, content);
}

Figure figure_grid(const std::vector<Figure>& parts, size_t columns, double gap) {
  Figure grid;
  for (size_t first = 0; first < parts.size(); first += columns) {
    Figure row;
    for (size_t k = first; k < std::min(parts.size(), first + columns); ++k)
      row.place(parts[k], k == first ? 0 : row.width + gap, 0);
    grid.place(row, 0, first == 0 ? 0 : grid.height + gap);
  }
  return grid;
}

}  // namespace matchlift
