// Mutual nearest neighbours that pass the ratio test.
#include <algorithm>
#include <numeric>

#include "base/wide.h"
#include "matching/cells.h"

namespace matchlift {
namespace {

constexpr size_t kExhaustiveUpTo = 2'250'000;  // distances; with fewer, cells save little
constexpr float kReach = 0.45F;                // about an eighth of the cells, which hold 99% of the matches

struct Nearest {
  uint16_t best = Targets::kFar;
  uint16_t second = Targets::kFar;
  int index = -1;
};

// Notes one row of distances, for the row and for each column.
MATCHLIFT_WIDE void note_row(uint16_t* __restrict values, int padded, const int* columns,
                             uint16_t* __restrict best, uint16_t* __restrict second, Nearest& row) {
  const int count =
      padded / Targets::kPanel * Targets::kPanel;  // tells the compiler that nothing is left over
  uint16_t least = Targets::kFar;
  for (int k = 0; k < count; ++k) {
    const uint16_t distance = values[k];
    const uint16_t so_far = best[k];
    const uint16_t loser = distance > so_far ? distance : so_far;
    second[k] = loser < second[k] ? loser : second[k];
    best[k] = distance < so_far ? distance : so_far;
    least = distance < least ? distance : least;
  }
  if (least >= row.best) {
    row.second = std::min(row.second, least);
    return;
  }
  uint16_t at = UINT16_MAX;
  uint16_t column = 0;
  for (int k = 0; k < count; ++k, ++column) {  // with masks, since GCC would not vectorise a choice
    const auto place = static_cast<uint16_t>(column | -static_cast<uint16_t>(values[k] != least));
    at = place < at ? place : at;
  }
  values[at] = Targets::kFar;
  uint16_t next = row.best;
  for (int k = 0; k < count; ++k) next = values[k] < next ? values[k] : next;
  row = {least, next, columns[at]};
}

std::vector<int> numbers_below(size_t count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

// The rows are a's descriptors, and the columns b's.
class Search {
 public:
  Search(std::span<const Descriptor> a, std::span<const Descriptor> b, Instructions instructions)
      : queries_(list_of(a)), b_(b), instructions_(instructions), rows_(a.size()), columns_(b.size()) {}

  const Queries& queries() const { return queries_; }

  // No column may come twice.
  void compare(std::span<const int> rows, std::span<const int> columns) {
    for (size_t first = 0; first < columns.size(); first += Targets::kMost)
      compare_few(rows, columns.subspan(first, std::min<size_t>(Targets::kMost, columns.size() - first)));
  }

  std::vector<Match> matches(double ratio) const {
    std::vector<Match> found;
    for (int row = 0; row < std::ssize(rows_); ++row) {
      const auto [distance, runner_up, column] = rows_[row];
      if (column >= 0 && distance == columns_[column].best &&
          distance < ratio * ratio * std::min(runner_up, columns_[column].second))
        found.push_back({row, column});
    }
    return found;
  }

 private:
  void compare_few(std::span<const int> rows, std::span<const int> columns) {
    DescriptorList descriptors;
    for (const int column : columns) descriptors.push_back(&b_[column]);
    const Targets candidates(std::move(descriptors), instructions_);
    std::vector<uint16_t> best(candidates.padded_size(), Targets::kFar);
    std::vector<uint16_t> second = best;
    for (size_t first = 0; first < rows.size(); first += Targets::kQueries) {
      const auto tile = rows.subspan(first, std::min<size_t>(Targets::kQueries, rows.size() - first));
      candidates.measure(queries_, tile, distances_);
      for (size_t k = 0; k < tile.size(); ++k)
        note_row(distances_[k].data(), candidates.padded_size(), columns.data(), best.data(), second.data(),
                 rows_[tile[k]]);
    }
    for (size_t k = 0; k < columns.size(); ++k) columns_[columns[k]] = {best[k], second[k]};
  }

  Queries queries_;
  std::span<const Descriptor> b_;
  Instructions instructions_;
  std::vector<Nearest> rows_;
  std::vector<Nearest> columns_;
  Targets::Distances distances_{};
};

}  // namespace

std::vector<Match> match_descriptors(std::span<const Descriptor> a, std::span<const Descriptor> b,
                                     double ratio, Instructions instructions) {
  Search search(a, b, instructions);
  search.compare(numbers_below(a.size()), numbers_below(b.size()));
  return search.matches(ratio);
}

std::vector<Match> match_nearby_descriptors(std::span<const Descriptor> a, std::span<const Descriptor> b,
                                            double ratio) {
  if (a.size() * b.size() <= kExhaustiveUpTo || b.size() < Targets::kMost)
    return match_descriptors(a, b, ratio);
  Search search(a, b, Instructions::kBest);
  const DescriptorList in_b = list_of(b);
  const Cells cells(in_b, Cells::kMost);
  const std::vector<std::vector<int>> columns = cells.sort(in_b);
  const std::vector<std::vector<int>> rows = cells.sort(search.queries(), kReach);
  for (size_t cell = 0; cell < rows.size(); ++cell) search.compare(rows[cell], columns[cell]);
  return search.matches(ratio);
}

}  // namespace matchlift
