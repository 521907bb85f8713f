// The paper's phase diagrams: where recovery is exact under its randomized model.
#include <algorithm>
#include <numeric>
#include <random>

#include "bench/bench.h"
#include "matchlift/eval/random_model.h"
#include "matchlift/io/cache.h"
#include "matchlift/io/csv_writer.h"
#include "report/plot.h"

namespace matchlift {
namespace {

// The paper's grid. It does not state the ranges.
constexpr int kPhaseColumns = 31;
constexpr int kPhaseRows = 36;
constexpr int kPhaseTrials = 10;
constexpr int kTracedColumnStep = 10;
constexpr int kTracedRowStep = 2;
constexpr double kTracedGap = 0.02;  // relative; the rounding has settled by then

double p_false_of(int row) { return (2 + row) / 40.0; }

struct Diagram {
  std::string name;
  std::string fixed;
  Axis axis;
  RandomModel (*model)(double x, double p_false);

  double x_of(int column) const {
    return std::round(1e6 * (axis.least + (axis.most - axis.least) * column / (kPhaseColumns - 1))) / 1e6;
  }
};

struct PhaseCell {
  int column = 0;
  int row = 0;
  int trials = 0;  // 0 where the cell is inferred from one above or below it
  int exact = 0;
};

class PhaseRun {
 public:
  PhaseRun(const Bench& bench, const Diagram& diagram, Method method)
      : bench_(bench), diagram_(diagram), method_(method), cache_(bench.cache, bench.execution) {}

  std::vector<PhaseCell> whole_grid() {
    std::vector<PhaseCell> cells;
    for (int column = 0; column < columns(); column += bench_.quick ? kTracedColumnStep : 1) {
      for (int row = 0; row < kPhaseRows; row += bench_.quick ? kTracedRowStep : 1)
        cells.push_back({column, row, bench_.quick ? 1 : kPhaseTrials});
    }
    std::vector<int> order(cells.size());  // shuffled, so that the time left is told fairly
    std::iota(order.begin(), order.end(), 0);
    std::ranges::shuffle(order, std::mt19937());
    bench_.execution.for_each(
        static_cast<int>(cells.size()), [&](int k) { measure(cells[order[k]]); }, stage());
    return cells;
  }

  // Recovery only gets harder up a column, so bisection finds the boundary.
  std::vector<PhaseCell> boundary() {
    constexpr int kRows = kPhaseRows / kTracedRowStep;
    const int traced = (columns() - 1) / kTracedColumnStep + 1;
    std::vector<PhaseCell> cells(static_cast<size_t>(traced) * kRows);
    bench_.execution.for_each(
        traced,
        [&](int k) {
          const int column = traced - 1 - k;  // the slowest first
          const std::span in_column = std::span(cells).subspan(static_cast<size_t>(column) * kRows, kRows);
          for (int row = 0; row < kRows; ++row)
            in_column[row] = {column * kTracedColumnStep, row * kTracedRowStep};
          int low = 0;
          for (int high = kRows; low < high;) {
            PhaseCell& cell = in_column[(low + high) / 2];
            cell.trials = 1;
            measure(cell);
            cell.exact > 0 ? low = (low + high) / 2 + 1 : high = (low + high) / 2;
          }
          for (int row = 0; row < low; ++row) in_column[row].exact = 1;
        },
        stage());
    return cells;
  }

 private:
  int columns() const { return bench_.quick ? 1 : kPhaseColumns; }
  std::string stage() const { return fmt::format("phase by {}, {}", diagram_.name, name(method_)); }

  void measure(PhaseCell& cell) {
    const RandomModel model = diagram_.model(diagram_.x_of(cell.column), p_false_of(cell.row));
    SolverOptions options{.method = method_};
    if (!bench_.full && method_ == Method::kSdp) options.tolerance = kTracedGap;
    const std::string key = fmt::format("{} {} {} {} {} {} {}", name(method_), model.objects, model.p_set,
                                        model.p_false, cell.trials, options.tolerance, bench_.seed);
    cell.exact = cache_.get("phase", key, [&] {
      int exact = 0;
      for (int trial = 0; trial < cell.trials; ++trial) {
        const Instance instance = draw_instance(model, bench_.seed + trial);
        exact += solve(instance.problem, options, {1}).tracks == instance.truth ? 1 : 0;
      }
      return exact;
    });
  }

  const Bench& bench_;
  const Diagram& diagram_;
  Method method_;
  Cache cache_;
};

double exact_share(const PhaseCell& cell) {
  return static_cast<double>(cell.exact) / std::max(1, cell.trials);
}

// In each column, the highest p_false at which most trials are exact, there and all the way below.
Curve boundary_curve(const char* title, const Diagram& diagram, const std::vector<PhaseCell>& cells) {
  Curve curve{title};
  bool unbroken = true;
  for (const PhaseCell& cell : cells) {
    if (cell.row == 0) curve.points.emplace_back(diagram.x_of(cell.column), 0);
    unbroken = (unbroken || cell.row == 0) && exact_share(cell) > 0.5;
    if (unbroken) curve.points.back().second = p_false_of(cell.row);
  }
  return curve;
}

void add_diagram(const Bench& bench, const Diagram& diagram) {
  const Axis p_false{"p_false (share of maps that are false)", 0, 0.95, 0.1};
  CsvWriter csv("method," + diagram.name + ",p_false,trials,exact");
  std::vector<Curve> curves;
  for (const auto& [method, title] :
       {std::pair(Method::kRpca, "RPCA"), {Method::kSdp, "convex program"}, {Method::kAuto, "auto"}}) {
    PhaseRun run(bench, diagram, method);
    const std::vector<PhaseCell> cells =
        method == Method::kAuto || bench.full ? run.whole_grid() : run.boundary();
    std::vector<Cell> shades;
    for (const PhaseCell& cell : cells) {
      shades.push_back({diagram.x_of(cell.column), p_false_of(cell.row), exact_share(cell)});
      if (cell.trials > 0) csv.row(name(method), shades.back().x, shades.back().y, cell.trials, cell.exact);
    }
    const std::string caption = fmt::format("{}, {}", title, diagram.fixed);
    bench.page.figure(fmt::format("phase-{}-{}.svg", diagram.name, name(method)),
                      heat_map(caption, diagram.axis, p_false, "Share of trials that are exact", shades),
                      caption);
    curves.push_back(boundary_curve(title, diagram, cells));
  }
  const std::string caption = "Exact below the line, " + diagram.fixed;
  bench.page.figure("phase-" + diagram.name + ".svg", line_plot(caption, diagram.axis, p_false, curves),
                    caption);
  bench.page.attach("phase-" + diagram.name + ".csv", csv.text());

  Rows rows = {{diagram.name}};
  for (const Curve& curve : curves) rows.front().push_back(curve.name + " exact up to");
  for (const auto& point : curves.front().points) {
    rows.push_back({fmt::format("{:g}", point.first)});
    for (const Curve& curve : curves) {
      rows.back().push_back(fmt::format(
          "{:g}", std::ranges::find(curve.points, point.first, &std::pair<double, double>::first)->second));
    }
  }
  bench.page.table("phase-" + diagram.name + "-boundary.csv", rows);
}

}  // namespace

void bench_phase(const Bench& bench) {
  bench.page.heading("Phase diagrams");
  bench.page.paragraph(
      "The paper finds the convex program exact with 75% of the maps false at 150 objects, and more tolerant "
      "as p_set grows, while RPCA needs fewer than 50% false. "
      "The universe has 16 elements, and each method estimates that itself. A whole grid has 31 by 36 cells "
      "of 10 trials. Without --full, the slow methods bisect four columns, "
      "in steps of 0.05 with one trial, and their other cells are inferred; the convex program then stops at "
      "a gap of 2%. The "
      "CSV files hold only measured cells.");
  add_diagram(bench, {"objects", "p_set = 0.6", {"Objects", 30, 150, 20}, [](double x, double p_false) {
                        return RandomModel{.objects = static_cast<int>(x), .p_false = p_false};
                      }});
  add_diagram(bench, {"p_set",
                      "100 objects",
                      {"p_set (share of the universe in an object)", 0.3, 0.9, 0.1},
                      [](double x, double p_false) {
                        return RandomModel{.objects = 100, .p_set = x, .p_false = p_false};
                      }});
}

}  // namespace matchlift
