// The paper's phase diagrams: where recovery is exact under its randomized model.
#include <algorithm>
#include <numeric>
#include <random>

#include "bench/paper.h"
#include "io/cache.h"
#include "io/csv_writer.h"
#include "matchlift/eval/random_model.h"

namespace matchlift {
namespace {

// The paper's grid. It does not state the ranges.
constexpr int kPhaseColumns = 31;
constexpr int kPhaseRows = 36;
constexpr int kPhaseTrials = 10;
constexpr int kFewerTrials = 3;
constexpr int kTracedColumnStep = 5;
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
    for (int column = 0; column < columns(); ++column) {
      for (int row = 0; row < kPhaseRows; row += bench_.full ? 1 : kTracedRowStep)
        cells.push_back({column, row, bench_.quick ? 1 : (bench_.full ? kPhaseTrials : kFewerTrials)});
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

PhaseFindings::Diagram measure_diagram(const Bench& bench, const Diagram& diagram) {
  const Axis p_false{"Share of false maps, p_false", 0, 0.95, {0, 0.25, 0.5, 0.75}};
  constexpr std::array kMethods = {std::pair(Method::kRpca, "RPCA"), std::pair(Method::kSdp, "MatchLift"),
                                   std::pair(Method::kAuto, "auto")};
  CsvWriter csv("method," + diagram.name + ",p_false,trials,exact");
  PhaseFindings::Diagram found{diagram.name};
  for (size_t k = 0; k < kMethods.size(); ++k) {
    const auto [method, title] = kMethods.at(k);
    PhaseRun run(bench, diagram, method);
    const std::vector<PhaseCell> cells =
        method == Method::kAuto || bench.full ? run.whole_grid() : run.boundary();
    std::vector<Cell> shades;
    for (const PhaseCell& cell : cells) {
      shades.push_back({diagram.x_of(cell.column), p_false_of(cell.row), exact_share(cell)});
      if (cell.trials > 0) csv.row(name(method), shades.back().x, shades.back().y, cell.trials, cell.exact);
    }
    found.figure.place(heat_map(fmt::format("{}, {}", title, diagram.fixed), diagram.axis, p_false, shades),
                       found.figure.width, 0);
    found.boundaries.at(k) = boundary_curve(title, diagram, cells);
  }
  found.cells = csv.text();
  return found;
}

}  // namespace

PhaseFindings measure_phase(const Bench& bench) {
  const auto with_objects = [](double x, double p_false) {
    return RandomModel{.objects = static_cast<int>(x), .p_false = p_false};
  };
  const auto with_p_set = [](double x, double p_false) {
    return RandomModel{.objects = 100, .p_set = x, .p_false = p_false};
  };
  return {
      measure_diagram(
          bench, {"objects", "p_set = 0.6", {"Objects, n", 30, 150, {30, 60, 90, 120, 150}}, with_objects}),
      measure_diagram(bench, {"p_set",
                              "n = 100",
                              {"Share of the universe in an object, p_set", 0.3, 0.9, {0.3, 0.5, 0.7, 0.9}},
                              with_p_set})};
}

}  // namespace matchlift
