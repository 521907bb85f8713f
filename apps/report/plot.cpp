#include "report/plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

namespace matchlift {
namespace {

// The frame of the axes, in a figure of 520 by 400.
constexpr double kLeft = 62;
constexpr double kRight = 500;
constexpr double kTop = 34;
constexpr double kBottom = 300;
constexpr double kLegendTop = 358;

// Okabe and Ito's colours, which stay apart under colour blindness.
constexpr std::array kColours = {"#555555", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"};
constexpr std::array kDashes = {"2 3", "none", "7 3", "10 3 2 3", "4 4", "14 4"};

double across(const Axis& axis, double value) {
  return kLeft + (kRight - kLeft) * (value - axis.least) / (axis.most - axis.least);
}
double up(const Axis& axis, double value) {
  return kBottom - (kBottom - kTop) * (value - axis.least) / (axis.most - axis.least);
}

std::string text_at(double x, double y, const char* anchor, std::string_view text, const char* extra = "") {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}' {}>{}</text>\n", x, y, anchor, extra,
                     escape_markup(text));
}

std::vector<double> ticks(const Axis& axis) {
  std::vector<double> values;
  for (auto k = std::lround(std::ceil(axis.least / axis.tick - 1e-9));
       static_cast<double>(k) * axis.tick <= axis.most + 1e-9; ++k) {
    values.push_back(static_cast<double>(k) * axis.tick);
  }
  return values;
}

std::string tick_label(const Axis& axis, double value) {
  return fmt::format("{:g}", axis.is_logarithmic ? std::pow(10, value) : value);
}

std::string figure(std::string_view title, const Axis& x, const Axis& y, const std::string& content) {
  std::string svg =
      "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 520 400' width='520' height='400' "
      "font-family='Helvetica, Arial, sans-serif' font-size='13'>\n<rect width='520' height='400' "
      "fill='white'/>\n";
  std::string grid;
  for (const double value : ticks(x)) {
    grid += fmt::format("M{:.1f} {}V{}", across(x, value), kTop, kBottom + 4);
    svg += text_at(across(x, value), kBottom + 18, "middle", tick_label(x, value));
  }
  for (const double value : ticks(y)) {
    grid += fmt::format("M{} {:.1f}H{}", kLeft - 4, up(y, value), kRight);
    svg += text_at(kLeft - 8, up(y, value) + 4, "end", tick_label(y, value));
  }
  return svg + fmt::format("<path d='{}' stroke='#dddddd'/>\n", grid) + content +
         fmt::format("<path d='M{} {}H{}V{}H{}Z' fill='none' stroke='black'/>\n", kLeft, kTop, kRight,
                     kBottom, kLeft) +
         text_at((kLeft + kRight) / 2, 21, "middle", title, "font-size='15' font-weight='bold'") +
         text_at((kLeft + kRight) / 2, kBottom + 37, "middle", x.label) +
         text_at(-(kTop + kBottom) / 2, 18, "middle", y.label, "transform='rotate(-90)'") + "</svg>\n";
}

// From pale to dark blue, so that it also reads in grey.
std::string shade(double share) {
  const auto mix = [&](int pale, int dark) { return std::lround(pale + (dark - pale) * share); };
  return fmt::format("#{:02x}{:02x}{:02x}", mix(253, 8), mix(231, 69), mix(206, 148));
}

std::pair<double, double> reach(const std::set<double>& values, double value, const Axis& axis) {
  const auto at = values.find(value);
  return {at == values.begin() ? axis.least : (*std::prev(at) + value) / 2,
          std::next(at) == values.end() ? axis.most : (*std::next(at) + value) / 2};
}

}  // namespace

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    escaped += std::string_view("<>&\"'").find(letter) == std::string_view::npos
                   ? std::string(1, letter)
                   : fmt::format("&#{};", int{letter});
  }
  return escaped;
}

std::string line_plot(std::string_view title, const Axis& x, const Axis& y,
                      const std::vector<Curve>& curves) {
  std::string content;
  for (size_t k = 0; k < curves.size(); ++k) {
    const size_t row = k / 2;
    const double legend_x = k % 2 == 0 ? 20 : 280;
    const double legend_y = kLegendTop + 16 * static_cast<double>(row);
    std::string path = fmt::format("M{} {}h30", legend_x, legend_y);
    char command = 'M';
    for (const auto& [a, b] : curves[k].points)
      path += fmt::format("{}{:.1f} {:.1f}", std::exchange(command, 'L'), across(x, a), up(y, b));
    content +=
        fmt::format("<path d='{}' fill='none' stroke='{}' stroke-width='2.2' stroke-dasharray='{}'/>\n", path,
                    kColours.at(k % kColours.size()), kDashes.at(k % kDashes.size()));
    content += text_at(legend_x + 36, legend_y + 4, "start", curves[k].name, "font-size='12'");
  }
  return figure(title, x, y, content);
}

std::string scatter_plot(std::string_view title, const Axis& x, const Axis& y,
                         const std::vector<Curve>& clouds) {
  std::string content = fmt::format("<path d='M{} {}L{} {}' stroke='black' stroke-dasharray='4 4'/>\n", kLeft,
                                    kBottom, kRight, kTop);
  for (size_t k = 0; k < clouds.size(); ++k) {
    const double legend_x = kLeft + 160 * static_cast<double>(k);
    const auto dot = [&](double left, double top, double opacity) {
      content += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='2.5' fill='{}' opacity='{}'/>\n", left, top,
                             kColours.at((k + 1) % kColours.size()), opacity);
    };
    for (const auto& [a, b] : clouds[k].points)
      dot(across(x, std::clamp(a, x.least, x.most)), up(y, std::clamp(b, y.least, y.most)), 0.4);
    dot(legend_x, kLegendTop, 1);
    content += text_at(legend_x + 10, kLegendTop + 4, "start", clouds[k].name, "font-size='12'");
  }
  return figure(title, x, y, content);
}

std::string heat_map(std::string_view title, const Axis& x, const Axis& y, std::string_view meaning,
                     const std::vector<Cell>& cells) {
  std::set<double> columns;
  std::set<double> rows;
  for (const Cell& cell : cells) {
    columns.insert(cell.x);
    rows.insert(cell.y);
  }
  std::string content;
  const auto fill = [&](double left, double top, double right, double bottom, double share) {
    content += fmt::format(
        "<path d='M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}Z' fill='{4}' shape-rendering='crispEdges'/>\n",
        left, top, right, bottom, shade(share));
  };
  for (const Cell& cell : cells) {
    const auto [left, right] = reach(columns, cell.x, x);
    const auto [bottom, top] = reach(rows, cell.y, y);
    fill(across(x, left), up(y, top), across(x, right), up(y, bottom), cell.share);
  }
  for (int step = 0; step <= 10; ++step)
    fill(300 + 14 * step, kLegendTop, 314 + 14 * step, kLegendTop + 14, step / 10.0);
  content += text_at(270, kLegendTop + 12, "end", meaning) + text_at(295, kLegendTop + 12, "end", "0") +
             text_at(459, kLegendTop + 12, "start", "1");
  return figure(title, x, y, content);
}

}  // namespace matchlift
