// Exhaustive matching as a matrix product in 16-bit integers. Half the squared distance of a and b is
// |a|^2/2 + |b|^2/2 - a.b. With the limits on Descriptor it lies in [0, 65535], so sums may wrap on the way
// and still end exact, and AVX2 does 32 multiplications and additions in two instructions.
#include <algorithm>
#include <cstring>
#include <numeric>

#include "matchlift/error.h"
#include "matchlift/features/matching.h"
#include "wide.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace matchlift {
namespace {

constexpr int kRows = 4;      // descriptors of a in one tile
constexpr int kColumns = 32;  // descriptors of b in one panel: two registers
constexpr int kChunk = 1024;  // descriptors of b in one tile: 128 kB, to stay in the second-level cache
constexpr int kSteps = 64;    // pairs of dimensions
constexpr uint16_t kFar = UINT16_MAX;

struct alignas(32) Panel {
  std::array<std::array<uint8_t, size_t{2} * kColumns>, kSteps>
      steps;  // [step][column][dimension of the pair]
};
using Dots = std::array<std::array<uint16_t, kChunk>, kRows>;

uint16_t half_square(const Descriptor& d) {
  const int half = (std::inner_product(d.begin(), d.end(), d.begin(), 0) + 1) / 2;
  if (half > INT16_MAX || std::ranges::max(d) > INT8_MAX)
    throw InputError("a descriptor has an entry above 127, or is longer than 255");
  return static_cast<uint16_t>(half);
}

void multiply_portably(std::span<const Descriptor> a, std::span<const Descriptor> b, Dots& dots) {
  for (size_t row = 0; row < a.size(); ++row) {
    for (size_t column = 0; column < b.size(); ++column) {
      dots[row][column] =
          static_cast<uint16_t>(std::inner_product(a[row].begin(), a[row].end(), b[column].begin(), 0));
    }
  }
}

#ifdef __x86_64__
bool has_avx2() { return __builtin_cpu_supports("avx2"); }

[[gnu::target("avx2")]] void multiply_panels(std::span<const Descriptor> a, std::span<const Panel> panels,
                                             Dots& dots) {
  using Words [[gnu::vector_size(32)]] = uint16_t;
  std::array<std::array<int, kRows>, kSteps> doubled{};  // so that a broadcast is a plain load
  for (size_t row = 0; row < a.size(); ++row) {
    for (size_t step = 0; step < kSteps; ++step)
      doubled[step][row] = (a[row][2 * step] | a[row][2 * step + 1] << 8) * 0x10001;
  }
  for (size_t panel = 0; panel < panels.size(); ++panel) {
    Words sums[kRows][2] =
        {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the vector attribute
#pragma GCC unroll 4
    for (int step = 0; step < kSteps; ++step) {
      const auto* columns = reinterpret_cast<const __m256i*>(panels[panel].steps[step].data());
      for (int row = 0; row < kRows; ++row) {
        const __m256i pair = _mm256_set1_epi32(doubled[step][row]);
        sums[row][0] += reinterpret_cast<Words>(_mm256_maddubs_epi16(pair, columns[0]));
        sums[row][1] += reinterpret_cast<Words>(_mm256_maddubs_epi16(pair, columns[1]));
      }
    }
    for (int row = 0; row < kRows; ++row) {
      auto* out = reinterpret_cast<__m256i*>(&dots[row][panel * kColumns]);
      _mm256_storeu_si256(out, reinterpret_cast<__m256i>(sums[row][0]));
      _mm256_storeu_si256(out + 1, reinterpret_cast<__m256i>(sums[row][1]));
    }
  }
}
#else
bool has_avx2() { return false; }
void multiply_panels(std::span<const Descriptor>, std::span<const Panel>, Dots&) {}
#endif

std::vector<Panel> pack(std::span<const Descriptor> descriptors) {
  std::vector<Panel> panels((descriptors.size() + kColumns - 1) / kColumns);
  for (size_t k = 0; k < descriptors.size(); ++k) {
    for (size_t step = 0; step < kSteps; ++step) {
      std::memcpy(&panels[k / kColumns].steps[step][2 * (k % kColumns)], &descriptors[k][2 * step], 2);
    }
  }
  return panels;
}

struct Nearest {
  uint16_t best = kFar;
  uint16_t second = kFar;
  int index = -1;
};

// Turns one row of products into distances, and notes them for the row and for each column.
MATCHLIFT_WIDE void note_row(uint16_t* __restrict values, int count, uint16_t row_square,
                             const uint16_t* __restrict squares, uint16_t* __restrict best,
                             uint16_t* __restrict second, int first_column, Nearest& row) {
  uint16_t least = kFar;
  for (int k = 0; k < count; ++k) {
    const auto distance = static_cast<uint16_t>(row_square + squares[k] - values[k]);
    const uint16_t so_far = best[k];
    const uint16_t loser = distance > so_far ? distance : so_far;
    second[k] = loser < second[k] ? loser : second[k];
    best[k] = distance < so_far ? distance : so_far;
    least = distance < least ? distance : least;
    values[k] = distance;
  }
  if (least >= row.best) {
    row.second = std::min(row.second, least);
    return;
  }
  const auto at = static_cast<int>(std::find(values, values + count, least) - values);
  values[at] = kFar;
  uint16_t next = row.best;
  for (int k = 0; k < count; ++k) next = values[k] < next ? values[k] : next;
  row = {least, next, first_column + at};
}

}  // namespace

std::vector<Match> match_descriptors(std::span<const Descriptor> a, std::span<const Descriptor> b,
                                     double ratio, Instructions instructions) {
  const bool wide = instructions == Instructions::kBest && has_avx2();
  const std::vector<Panel> panels = wide ? pack(b) : std::vector<Panel>();
  std::vector<uint16_t> a_squares(a.size());
  std::vector<uint16_t> b_squares(b.size());
  std::ranges::transform(a, a_squares.begin(), half_square);
  std::ranges::transform(b, b_squares.begin(), half_square);

  std::vector<Nearest> rows(a.size());
  std::vector<uint16_t> best(b.size(), kFar);
  std::vector<uint16_t> second(b.size(), kFar);
  Dots dots{};
  for (int column = 0; column < std::ssize(b); column += kChunk) {
    const int width = std::min<int>(kChunk, static_cast<int>(b.size()) - column);
    for (size_t row = 0; row < a.size(); row += kRows) {
      const auto tile = a.subspan(row, std::min<size_t>(kRows, a.size() - row));
      if (wide) {
        multiply_panels(tile, std::span(panels).subspan(column / kColumns, (width + kColumns - 1) / kColumns),
                        dots);
      } else {
        multiply_portably(tile, b.subspan(column, width), dots);
      }
      for (size_t k = 0; k < tile.size(); ++k) {
        note_row(dots[k].data(), width, a_squares[row + k], &b_squares[column], &best[column],
                 &second[column], column, rows[row + k]);
      }
    }
  }

  std::vector<Match> matches;
  for (int row = 0; row < std::ssize(a); ++row) {
    const auto [distance, runner_up, column] = rows[row];
    if (column >= 0 && distance == best[column] &&
        distance < ratio * ratio * std::min(runner_up, second[column])) {
      matches.push_back({row, column});
    }
  }
  return matches;
}

}  // namespace matchlift
