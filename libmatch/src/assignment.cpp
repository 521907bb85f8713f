#include "matchlift/assignment.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>

#include "matchlift/error.h"

namespace matchlift {
namespace {

// Shortest augmenting paths (Jonker and Volgenant) on sparse candidates. Each column has a price and each
// row a profit, with profit + price >= weight everywhere and equality on the chosen candidates. A row
// whose profit would fall to 0 is left unassigned, which is what makes the map partial.
class Assigner {
 public:
  Assigner(const std::vector<Match>& candidates, int rows, int columns)
      : candidates_(candidates), first_(rows + 1), chosen_(rows, -1), profit_(rows), columns_(columns) {
    for (const Match& candidate : candidates) ++first_[candidate.point_a + 1];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
  }

  const std::vector<int>& chosen() const { return chosen_; }

  void add_row(int start) {
    for (int k = first_[start]; k < first_[start + 1]; ++k) {
      profit_[start] = std::max(profit_[start], candidates_[k].weight - column(k).price);
    }
    double shortest = profit_[start];
    int dropped_row = start;  // the path ends by dropping this row, or else by taking `free_column`
    int free_column = -1;
    relax(start, 0, shortest);
    while (!heap_.empty() && heap_.front().first < shortest) {
      std::ranges::pop_heap(heap_, std::greater{});
      const auto [distance, index] = heap_.back();
      heap_.pop_back();
      if (distance > columns_[index].distance) continue;
      const int row = columns_[index].row;
      if (row < 0) {
        shortest = distance;
        free_column = index;
        break;
      }
      if (distance + profit_[row] < shortest) {
        shortest = distance + profit_[row];
        dropped_row = row;
      }
      relax(row, distance, shortest);
    }
    reprice(start, shortest);
    if (free_column < 0 && dropped_row != start) {
      free_column = candidates_[chosen_[dropped_row]].point_b;
      chosen_[dropped_row] = -1;
    }
    augment(free_column);
  }

 private:
  static constexpr double kUnreached = std::numeric_limits<double>::infinity();
  struct Column {
    double price = 0;
    double distance = kUnreached;
    int row = -1;
    int reached_by = -1;  // a candidate
  };

  Column& column(int candidate) { return columns_[candidates_[candidate].point_b]; }

  void relax(int row, double distance, double limit) {
    for (int k = first_[row]; k < first_[row + 1]; ++k) {
      Column& next = column(k);
      const double through = distance + std::max(0.0, profit_[row] + next.price - candidates_[k].weight);
      if (through >= next.distance || through >= limit) continue;
      if (next.distance == kUnreached) reached_.push_back(candidates_[k].point_b);
      next.distance = through;
      next.reached_by = k;
      heap_.emplace_back(through, candidates_[k].point_b);
      std::ranges::push_heap(heap_, std::greater{});
    }
  }

  void reprice(int start, double shortest) {
    profit_[start] -= shortest;
    for (const int index : reached_) {
      Column& reached = columns_[index];
      if (reached.distance < shortest) {
        reached.price += shortest - reached.distance;
        profit_[reached.row] -= shortest - reached.distance;
      }
      reached.distance = kUnreached;
    }
    reached_.clear();
    heap_.clear();
  }

  void augment(int index) {
    while (index >= 0) {
      const int candidate = columns_[index].reached_by;
      const int row = candidates_[candidate].point_a;
      columns_[index].row = row;
      index = chosen_[row] < 0 ? -1 : candidates_[chosen_[row]].point_b;
      chosen_[row] = candidate;
    }
  }

  const std::vector<Match>& candidates_;
  std::vector<int> first_;   // per row: its first candidate
  std::vector<int> chosen_;  // per row: a candidate, or -1
  std::vector<double> profit_;
  std::vector<Column> columns_;
  std::vector<int> reached_;
  std::vector<std::pair<double, int>> heap_;
};

// Each row's best candidate, which is the answer unless two rows want one column.
std::optional<std::vector<Match>> uncontested(const std::vector<Match>& candidates, int rows, int columns) {
  std::vector<Match> best;
  best.reserve(std::min<size_t>(rows, candidates.size()));
  for (const Match& candidate : candidates) {
    if (best.empty() || best.back().point_a != candidate.point_a) best.push_back(candidate);
    if (std::pair(candidate.weight, -candidate.point_b) > std::pair(best.back().weight, -best.back().point_b))
      best.back() = candidate;
  }
  std::vector<bool> is_wanted(columns);
  for (const Match& match : best) {
    if (is_wanted[match.point_b]) return std::nullopt;
    is_wanted[match.point_b] = true;
  }
  return best;
}

}  // namespace

std::vector<Match> best_assignment(std::vector<Match> candidates) {
  std::erase_if(candidates, [](const Match& candidate) { return !(candidate.weight > 0); });
  if (candidates.empty()) return {};
  if (!std::ranges::is_sorted(candidates, {}, &Match::point_a)) {
    std::ranges::stable_sort(candidates, {}, &Match::point_a);
  }
  const auto [left, right] = std::ranges::minmax(candidates, {}, &Match::point_b);
  if (candidates.front().point_a < 0 || left.point_b < 0) throw InputError("a candidate's point is negative");
  const int rows = candidates.back().point_a + 1;
  if (auto best = uncontested(candidates, rows, right.point_b + 1)) return *std::move(best);
  Assigner assigner(candidates, rows, right.point_b + 1);
  for (int row = 0; row < rows; ++row) assigner.add_row(row);

  std::vector<Match> assignment;
  for (const int candidate : assigner.chosen()) {
    if (candidate >= 0) assignment.push_back(candidates[candidate]);
  }
  return assignment;
}

}  // namespace matchlift
