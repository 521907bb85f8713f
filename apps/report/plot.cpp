#include "report/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

namespace matchlift {
namespace {

// The frame of the axes, in a plot of 400 by 320.
constexpr double kLeft = 58;
constexpr double kRight = 384;
constexpr double kTop = 30;
constexpr double kBottom = 272;
constexpr double kLegendRow = 22;

// Of Okabe and Ito's colours, which stay apart under colour blindness, those that also differ in lightness.
struct Pen {
  const char* colour;
  const char* dashes;
  const char* mark;  // a path around the origin
};
constexpr std::array<Pen, 5> kPens = {{{"#8a8a8a", "2 3", "m-3.5 -3.5h7v7h-7z"},
                                       {"#003f70", "none", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0"},
                                       {"#e69f00", "8 4", "m0 -5l4.5 8h-9z"},
                                       {"#009e73", "10 3 2 3", "m0 -5l5 5l-5 5l-5 -5z"},
                                       {"#000000", "1 2", "m0 5l4.5 -8h-9z"}}};

double share_along(const Axis& axis, double value) {
  const auto scaled = [&](double at) { return axis.is_logarithmic ? std::log(at) : at; };
  return (scaled(std::clamp(value, axis.least, axis.most)) - scaled(axis.least)) /
         (scaled(axis.most) - scaled(axis.least));
}
double across(const Axis& axis, double value) { return kLeft + (kRight - kLeft) * share_along(axis, value); }
double up(const Axis& axis, double value) { return kBottom - (kBottom - kTop) * share_along(axis, value); }

Figure framed(std::string_view title, const Axis& x, const Axis& y, const std::string& content) {
  Figure plot{400, 320};
  std::string grid;
  for (const double value : x.ticks) {
    grid += fmt::format("M{:.1f} {}V{}", across(x, value), kTop, kBottom + 4);
    plot.add_text(across(x, value), kBottom + 18, "middle", fmt::format("{:g}", value));
  }
  for (const double value : y.ticks) {
    grid += fmt::format("M{} {:.1f}H{}", kLeft - 4, up(y, value), kRight);
    plot.add_text(kLeft - 8, up(y, value) + 5, "end", fmt::format("{:g}", value));
  }
  plot.content += fmt::format(
      "<path d='{}' stroke='#dddddd'/>\n{}<path d='M{} {}H{}V{}H{}Z' fill='none' stroke='black'/>\n", grid,
      content, kLeft, kTop, kRight, kBottom, kLeft);
  plot.add_text((kLeft + kRight) / 2, 19, "middle", title, "font-size='15' font-weight='bold'");
  plot.add_text((kLeft + kRight) / 2, kBottom + 38, "middle", x.label);
  plot.add_text(-(kTop + kBottom) / 2, 16, "middle", y.label, "transform='rotate(-90)'");
  return plot;
}

// Each curve has its marks at other places, so that curves which coincide all show.
std::string stroke(size_t number, const std::vector<std::pair<double, double>>& points) {
  constexpr size_t kMarks = 6;
  const Pen& pen = kPens.at(number % kPens.size());
  const size_t stride = std::max<size_t>(1, points.size() / kMarks);
  std::string line;
  std::string marks;
  for (size_t k = 0; k < points.size(); ++k) {
    line += fmt::format("{}{:.1f} {:.1f}", k == 0 ? 'M' : 'L', points[k].first, points[k].second);
    if (points.size() == 3 ? k == 1 : k % stride == number * stride / kPens.size() % stride)
      marks += fmt::format("M{:.1f} {:.1f}{}", points[k].first, points[k].second, pen.mark);
  }
  return fmt::format(
      "<path d='{0}' fill='none' stroke='{1}' stroke-width='2' stroke-dasharray='{2}'/><path d='{3}' "
      "fill='{1}'/>\n",
      line, pen.colour, pen.dashes, marks);
}

// From pale to dark blue.
std::string shaded_box(double left, double top, double right, double bottom, double share) {
  const auto mix = [&](int pale, int dark) { return std::lround(pale + (dark - pale) * share); };
  return fmt::format(
      "<path d='M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}Z' fill='#{4:02x}{5:02x}{6:02x}' "
      "stroke='#{4:02x}{5:02x}{6:02x}' "
      "stroke-width='0.6'/>\n",
      left, top, right, bottom, mix(253, 8), mix(231, 69), mix(206, 148));
}

std::pair<double, double> reach(const std::set<double>& values, double value, const Axis& axis) {
  const auto at = values.find(value);
  return {at == values.begin() ? axis.least : (*std::prev(at) + value) / 2,
          std::next(at) == values.end() ? axis.most : (*std::next(at) + value) / 2};
}

}  // namespace

Figure line_plot(std::string_view title, const Axis& x, const Axis& y, const std::vector<Curve>& curves) {
  std::string content;
  for (size_t k = 0; k < curves.size(); ++k) {
    std::vector<std::pair<double, double>> points;
    for (const auto& [a, b] : curves[k].points) points.emplace_back(across(x, a), up(y, b));
    content += stroke(k, points);
  }
  return framed(title, x, y, content);
}

Figure line_legend(const std::vector<Curve>& curves, double width) {
  constexpr double kLetter = 7.5;  // wider than most
  Figure legend{width, kLegendRow};
  double left = kLeft;
  for (size_t k = 0; k < curves.size(); ++k) {
    const double needed = 64 + kLetter * static_cast<double>(curves[k].name.size());
    if (k > 0 && left + needed > width) {
      left = kLeft;
      legend.height += kLegendRow;
    }
    const double y = legend.height - kLegendRow / 2;
    legend.content += stroke(k, {{left, y}, {left + 19, y}, {left + 38, y}});
    legend.add_text(left + 44, y + 5, "start", curves[k].name);
    left += needed;
  }
  return legend;
}

Figure scatter_plot(std::string_view title, const Axis& x, const Axis& y, const std::vector<Curve>& clouds) {
  std::string content = fmt::format("<path d='M{} {}L{} {}' stroke='black' stroke-dasharray='4 4'/>\n", kLeft,
                                    kBottom, kRight, kTop);
  Figure legend{0, kLegendRow};
  for (size_t k = 0; k < clouds.size(); ++k) {
    const auto dot = [&](double left, double top, double opacity) {
      return fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='2.5' fill='{}' opacity='{}'/>\n", left, top,
                         kPens.at((k + 1) % kPens.size()).colour, opacity);
    };
    for (const auto& [a, b] : clouds[k].points) content += dot(across(x, a), up(y, b), 0.4);
    const double left = kLeft + 160 * static_cast<double>(k);
    legend.content += dot(left, kLegendRow / 2, 1);
    legend.add_text(left + 10, kLegendRow / 2 + 5, "start", clouds[k].name);
  }
  Figure plot = framed(title, x, y, content);
  plot.add_below(legend);
  return plot;
}

Figure heat_map(std::string_view title, const Axis& x, const Axis& y, const std::vector<Cell>& cells) {
  std::set<double> columns;
  std::set<double> rows;
  for (const Cell& cell : cells) {
    columns.insert(cell.x);
    rows.insert(cell.y);
  }
  std::string content;
  for (const Cell& cell : cells) {
    const auto [left, right] = reach(columns, cell.x, x);
    const auto [bottom, top] = reach(rows, cell.y, y);
    content += shaded_box(across(x, left), up(y, top), across(x, right), up(y, bottom), cell.share);
  }
  return framed(title, x, y, content);
}

Figure heat_legend(std::string_view meaning, double width) {
  Figure legend{width, kLegendRow};
  const double left = width / 2 + 30;
  for (int step = 0; step <= 10; ++step)
    legend.content += shaded_box(left + 14 * step, 4, left + 14 * (step + 1), 18, step / 10.0);
  legend.add_text(left - 30, 16, "end", meaning);
  legend.add_text(left - 6, 16, "end", "0");
  legend.add_text(left + 160, 16, "start", "1");
  return legend;
}

}  // namespace matchlift
