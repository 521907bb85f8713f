// Exhaustive matching of float and binary descriptors of any length.
#include <algorithm>
#include <array>
#include <bit>
#include <climits>
#include <cmath>
#include <cstring>
#include <opencv2/core.hpp>

#include "base/wide.h"
#include "matchlift/error.h"
#include "matchlift/features/keypoints.h"

namespace matchlift {
namespace {

constexpr double kRoundedLength = 1 << 14;  // so that a squared distance fits 31 bits
constexpr int kRowsAtOnce = 4;

struct TwoNearest {
  int best = INT_MAX;
  int second = INT_MAX;
  int index = -1;

  void note(int distance, int other) {
    if (distance >= second) return;
    second = std::max(best, distance);
    if (distance < best) *this = {distance, second, other};
  }
};

// distances(first, out) fills a row of `out` for each of kRowsAtOnce descriptors of a.
std::vector<Match> mutual_nearest(int count_a, int count_b, double ratio, const auto& distances) {
  std::vector<TwoNearest> of_a(count_a);
  std::vector<TwoNearest> of_b(count_b);
  cv::Mat1i block(kRowsAtOnce, count_b);
  for (int first = 0; first < count_a; first += kRowsAtOnce) {
    distances(first, block);
    for (int a = first; a < std::min(count_a, first + kRowsAtOnce); ++a) {
      const int* row = block[a - first];
      for (int b = 0; b < count_b; ++b) {
        of_a[a].note(row[b], b);
        of_b[b].note(row[b], a);
      }
    }
  }
  std::vector<Match> matches;
  for (int a = 0; a < count_a; ++a) {
    const auto [distance, runner_up, b] = of_a[a];
    if (of_b[b].index == a && distance < ratio * std::min(runner_up, of_b[b].second))
      matches.push_back({a, b});
  }
  return matches;
}

// With zeros up to a whole number of blocks of rows, and of columns.
cv::Mat padded(const cv::Mat& rows, int columns) {
  cv::Mat whole;
  const auto lacking = [](int count, int step) { return (step - count % step) % step; };
  cv::copyMakeBorder(rows, whole, 0, lacking(rows.rows, kRowsAtOnce), 0, lacking(rows.cols, columns),
                     cv::BORDER_CONSTANT | cv::BORDER_ISOLATED, 0);
  return whole;
}

MATCHLIFT_WIDE void count_differing_bits(const cv::Mat& a, int first, const cv::Mat& b, cv::Mat1i& out) {
  for (int row = 0; row < kRowsAtOnce; ++row) {
    for (int column = 0; column < out.cols; ++column) {
      int bits = 0;
      for (int k = 0; k < a.cols; k += sizeof(uint64_t)) {
        uint64_t in_a = 0;
        uint64_t in_b = 0;
        std::memcpy(&in_a, a.ptr(first + row) + k, sizeof in_a);
        std::memcpy(&in_b, b.ptr(column) + k, sizeof in_b);
        bits += std::popcount(in_a ^ in_b);
      }
      out(row, column) = bits;
    }
  }
}

struct Rounded {
  cv::Mat1s rows;
  std::vector<int> squares;

  Rounded(const cv::Mat1f& floats, double scale) : rows(floats.size()) {
    constexpr int kLanes = 16;
    std::transform(floats.begin(), floats.end(), rows.begin(),
                   [&](float value) { return static_cast<int16_t>(cvRound(value * scale)); });
    rows = padded(rows, kLanes);
    for (int k = 0; k < rows.rows; ++k)
      squares.push_back(static_cast<int>(cv::norm(rows.row(k), cv::NORM_L2SQR)));
  }
};

MATCHLIFT_WIDE void square_distances(const Rounded& a, int first, const Rounded& b, cv::Mat1i& out) {
  const int length = a.rows.cols;
  const int16_t* rows = a.rows[first];
  for (int column = 0; column < out.cols; ++column) {
    const int16_t* other = b.rows[column];
    std::array<int, kRowsAtOnce> dots{};
    for (int k = 0; k < length; ++k) {
      for (int row = 0; row < kRowsAtOnce; ++row) dots[row] += rows[ptrdiff_t{row} * length + k] * other[k];
    }
    for (int row = 0; row < kRowsAtOnce; ++row)
      out(row, column) = a.squares[first + row] + b.squares[column] - 2 * dots[row];
  }
}

double longest_row(const cv::Mat1f& rows) {
  double longest = 0;
  for (int row = 0; row < rows.rows; ++row) {
    double square = 0;
    for (const double value : std::span(rows[row], rows.cols)) square += value * value;
    if (!std::isfinite(square)) throw InputError("a descriptor has an entry that is not finite");
    longest = std::max(longest, square);
  }
  return std::sqrt(longest);
}

}  // namespace

std::vector<Match> match_any_descriptors(const cv::Mat& a, const cv::Mat& b, double ratio) {
  if (a.empty() || b.empty()) return {};
  if (a.type() != b.type() || a.cols != b.cols || (a.type() != CV_32FC1 && a.type() != CV_8UC1))
    throw InputError("descriptors must be of one length, and all 32-bit floats or all bytes");
  if (a.type() == CV_8UC1) {
    const cv::Mat words_a = padded(a, sizeof(uint64_t));
    const cv::Mat words_b = padded(b, sizeof(uint64_t));
    return mutual_nearest(a.rows, b.rows, ratio, [&](int first, cv::Mat1i& out) {
      count_differing_bits(words_a, first, words_b, out);
    });
  }
  const double longest = std::max(longest_row(a), longest_row(b));
  if (longest == 0) return {};
  const Rounded rounded_a(a, kRoundedLength / longest);
  const Rounded rounded_b(b, kRoundedLength / longest);
  return mutual_nearest(a.rows, b.rows, ratio * ratio, [&](int first, cv::Mat1i& out) {
    square_distances(rounded_a, first, rounded_b, out);
  });
}

}  // namespace matchlift
