// An octave is made in one pass from top to bottom. Each layer follows the one before it a few rows behind,
// and the search for extrema follows the last, so that the rows in use stay in the processor's cache. Only
// the layers that descriptors need are kept whole.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <opencv2/core.hpp>

#include "base/wide.h"
#include "sift/sift.h"

namespace matchlift::sift {
namespace {

constexpr int kGaussians = kLayers + 3;
constexpr float kCameraBlur = 0.5F;   // that a picture is assumed to have
constexpr float kKernelReach = 3.4F;  // sigmas
constexpr int kBorder = 5;            // pixels without extrema
constexpr int kMostSteps = 5;         // towards an extremum, and the most rows that they may cross
constexpr float kEdgeRatio = 10;      // of principal curvatures, above which an extremum is an edge
constexpr int kBlock = 64;            // pixels whose sums stay in registers
constexpr int kBatch = 8;             // rows that a layer advances by
constexpr int kMostTaps = 12;         // on each side of the widest kernel

int reflected(int at, int length) {
  const int once = std::min(std::abs(at), 2 * (length - 1) - at);
  return once >= 0 && once < length ? once : cv::borderInterpolate(at, length, cv::BORDER_REFLECT_101);
}

// An image of which only the last `held` rows exist. Rows are padded to whole blocks, and to an odd number of
// cache lines, so that they do not evict each other.
class Rows {
 public:
  Rows(cv::Size size, int held)
      : size_(size), rows_(std::min(held, size.height), (size.width / kBlock + 2) * kBlock + kCacheLine) {
    rows_.colRange(size.width, rows_.cols) = 0;
  }
  float* operator[](int y) { return rows_[y % rows_.rows]; }
  const float* mirrored(int y) { return (*this)[reflected(y, size_.height)]; }
  cv::Mat1f whole() const { return rows_.colRange(0, size_.width); }

 private:
  cv::Size size_;
  cv::Mat1f rows_;
};

// From the centre outwards.
std::vector<float> half_gaussian(float sigma) {
  std::vector<float> taps(cvRound(kKernelReach * sigma) + 1);
  float sum = -1;
  for (size_t k = 0; k < taps.size(); ++k) {
    taps[k] = std::exp(-static_cast<float>(k * k) / (2 * sigma * sigma));
    sum += 2 * taps[k];
  }
  for (float& tap : taps) tap /= sum;
  return taps;
}

// `line` points at the middle one of those that the taps reach.
MATCHLIFT_WIDE void convolve(const float* const* line, const std::vector<float>& taps, int begin, int end,
                             float* __restrict out) {
  for (ptrdiff_t x = begin; x < end; x += kBlock) {
    std::array<float, kBlock> sums;  // unrolled, so that they are registers of whatever width there is
#pragma GCC unroll 64
    for (int k = 0; k < kBlock; ++k) sums[k] = taps[0] * line[0][x + k];
    for (ptrdiff_t tap = 1; tap < std::ssize(taps); ++tap) {
#pragma GCC unroll 64
      for (int k = 0; k < kBlock; ++k) sums[k] += taps[tap] * (line[-tap][x + k] + line[tap][x + k]);
    }
#pragma GCC unroll 64
    for (int k = 0; k < kBlock; ++k) out[x + k] = sums[k];
  }
}

// Rows `begin` to `end`, which are at most kBatch. They are blurred downwards strip by strip, so that what
// they share is read from the first-level cache.
void blur_rows(Rows& source, int begin, int end, int width, const std::vector<float>& taps, Rows& scratch,
               Rows& out) {
  constexpr int kStrip = 4 * kBlock;
  const int reach = static_cast<int>(taps.size()) - 1;
  std::array<const float*, 2 * kMostTaps + kBatch> lines{};
  for (int y = begin - reach; y < end + reach; ++y) lines[y - begin + reach] = source.mirrored(y);
  for (int x = 0; x < width; x += kStrip) {
    for (int row = 0; row < end - begin; ++row)
      convolve(&lines[row + reach], taps, x, std::min(width, x + kStrip), scratch[row] + kBlock);
  }
  for (int y = begin; y < end; ++y) {
    float* middle = scratch[y - begin] + kBlock;
    for (int k = -reach; k <= reach; ++k) {
      const int x = k < 0 ? k : width - 1 + k;
      middle[x] = middle[reflected(x, width)];
      lines[k + reach] = middle + k;
    }
    convolve(&lines[reach], taps, 0, width, out[y]);
  }
}

// Bilinear: a new pixel lies a quarter of the way from its nearest old one to the next.
MATCHLIFT_WIDE void double_row(const cv::Mat1b& pixels, int y, std::vector<float>& scratch,
                               float* __restrict out) {
  const uint8_t* near = pixels[y / 2];
  const uint8_t* far = pixels[std::clamp(y / 2 + (y % 2 == 0 ? -1 : 1), 0, pixels.rows - 1)];
  const ptrdiff_t width = pixels.cols;
  scratch.resize(width + 2);
  float* __restrict row = scratch.data() + 1;
  for (ptrdiff_t x = 0; x < width; ++x) row[x] = static_cast<float>(3 * near[x] + far[x]) / 16;
  row[-1] = row[0];
  row[width] = row[width - 1];
  for (ptrdiff_t x = 0; x < width; ++x) {
    out[2 * x] = 3 * row[x] + row[x - 1];
    out[2 * x + 1] = 3 * row[x] + row[x + 1];
  }
}

MATCHLIFT_WIDE void subtract(const float* a, const float* b, int width, float* __restrict out) {
  for (int x = 0; x < width; ++x) out[x] = a[x] - b[x];
}

// Flags the pixels that are beyond `least` and beyond their eight neighbours in the same layer.
MATCHLIFT_WIDE void flag_peaks(const float* above, const float* row, const float* below, int width,
                               float least, uint8_t* __restrict flags) {
  for (int x = kBorder; x < width - kBorder; ++x) {
    float high = least;
    float low = -least;
    for (const float other : {above[x - 1], above[x], above[x + 1], row[x - 1], row[x + 1], below[x - 1],
                              below[x], below[x + 1]}) {
      high = high > other ? high : other;
      low = low < other ? low : other;
    }
    flags[x] = static_cast<uint8_t>(row[x] >= high) | static_cast<uint8_t>(row[x] <= low);
  }
}

// The strongest extrema so far. Weaker ones are not worth locating once there are enough.
class Strongest {
 public:
  Strongest(const Picture& picture, const FeatureOptions& options)
      : mask_(picture.mask),
        most_(options.max_points),
        least_(static_cast<float>(UINT8_MAX * options.contrast / kLayers)) {}

  float least() const { return least_; }

  void add(const Keypoint& point) {
    if (point.response < least_ || (!mask_.empty() && mask_(cv::Point(point.position())) == 0)) return;
    points_.push_back(point);
    if (points_.size() >= 2 * most_) prune();
  }

  std::vector<Keypoint> take() {
    prune();
    return std::move(points_);
  }

 private:
  void prune() {
    const auto key = [](const Keypoint& p) { return std::tuple(-p.response, p.octave, p.at.y, p.at.x); };
    std::ranges::sort(points_, {}, key);
    const auto same = [&](const Keypoint& a, const Keypoint& b) { return key(a) == key(b); };
    points_.erase(std::unique(points_.begin(), points_.end(), same), points_.end());  // steps may meet
    if (points_.size() <= most_) return;
    points_.resize(most_);
    least_ = points_.back().response;
  }

  cv::Mat1b mask_;
  size_t most_;
  float least_;  // grey levels
  std::vector<Keypoint> points_;
};

class OctavePass {
 public:
  OctavePass(int octave, cv::Size size, Strongest& found)
      : octave_(octave), size_(size), found_(found), flags_(size.width) {
    constexpr int kHeldDifferences = 2 * kMostSteps + 4;
    const auto blur_of = [](int layer) {
      return kFirstBlur * std::exp2(static_cast<float>(layer) / kLayers);
    };
    int lag = 0;
    for (int layer = 0; layer < kGaussians; ++layer) {
      const float before = layer > 0 ? blur_of(layer - 1) : (octave == 0 ? 2 * kCameraBlur : kFirstBlur);
      const float added = std::sqrt(std::max(0.0F, blur_of(layer) * blur_of(layer) - before * before));
      taps_[layer] = added > 0 ? half_gaussian(added) : std::vector{1.0F};
      lags_[layer] = lag += static_cast<int>(taps_[layer].size()) - 1;
    }
    for (int layer = 0; layer < kGaussians; ++layer) {
      const bool whole = layer >= 1 && layer <= kLayers;
      gaussians_.emplace_back(size, whole ? size.height : lag - lags_[layer] + kMostTaps + 2 * kBatch);
      if (layer > 0) differences_.emplace_back(size, kHeldDifferences);
    }
  }

  std::array<cv::Mat1f, kLayers> run(const std::function<void(int, float*)>& fill_row) {
    Rows source(size_, 2 * kMostTaps + kBatch);
    Rows scratch({size_.width + kBlock, kBatch}, kBatch);
    const auto inside = [&](int y) { return y >= 0 && y < size_.height; };
    for (int step = 0; step < size_.height + lags_.back() + kMostSteps + kBatch; ++step) {
      if (inside(step)) fill_row(step, source[step]);
      for (int layer = 0; layer < kGaussians && step % kBatch == kBatch - 1; ++layer) {
        const int end = step + 1 - lags_[layer];
        if (end <= 0 || end - kBatch >= size_.height) continue;
        blur_rows(layer == 0 ? source : gaussians_[layer - 1], std::max(0, end - kBatch),
                  std::min(size_.height, end), size_.width, taps_[layer], scratch, gaussians_[layer]);
      }
      const int y = step + 1 - kBatch - lags_.back();
      for (int layer = 0; layer + 1 < kGaussians && inside(y); ++layer)
        subtract(gaussians_[layer + 1][y], gaussians_[layer][y], size_.width, differences_[layer][y]);
      if (const int row = y - kMostSteps - 1; row >= kBorder && row < size_.height - kBorder) search(row);
    }
    return {gaussians_[1].whole(), gaussians_[2].whole(), gaussians_[3].whole()};
  }

 private:
  void search(int y) {
    for (int layer = 1; layer <= kLayers; ++layer) {
      Rows& rows = differences_[layer];
      // Interpolation adds less than a pixel's own value.
      flag_peaks(rows[y - 1], rows[y], rows[y + 1], size_.width, found_.least() / 2, flags_.data());
      const uint8_t* const end = flags_.data() + flags_.size();
      for (const uint8_t* flag = flags_.data();
           (flag = static_cast<const uint8_t*>(std::memchr(flag, 1, end - flag))) != nullptr; ++flag) {
        const int x = static_cast<int>(flag - flags_.data());
        if (beats(layer - 1, y, x, rows[y][x]) && beats(layer + 1, y, x, rows[y][x])) locate(layer, y, x);
      }
    }
  }

  bool beats(int layer, int y, int x, float value) {
    for (const int row : {y, y - 1, y + 1}) {
      const float* other = differences_[layer][row] + x;
      if (value > 0 ? value < std::max({other[-1], other[0], other[1]})
                    : value > std::min({other[-1], other[0], other[1]}))
        return false;
    }
    return true;
  }

  // Newton's steps to the extremum of a quadratic in x, y and scale (Brown and Lowe 2002).
  void locate(int layer, const int first_row, int x) {
    for (int step = 0, y = first_row; step < kMostSteps; ++step) {
      std::array<std::array<const float*, 3>, 3> lines{};
      for (int k = 0; k < 9; ++k) lines[k / 3][k % 3] = differences_[layer + k / 3 - 1][y + k % 3 - 1] + x;
      const auto at = [&](const cv::Vec3i& d) { return lines[d[2] + 1][d[1] + 1][d[0]]; };
      const std::array<cv::Vec3i, 3> axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
      cv::Vec3f gradient;
      cv::Matx33f hessian;
      for (int i = 0; i < 3; ++i) {
        const cv::Vec3i& u = axes[i];
        gradient[i] = (at(u) - at(-u)) / 2;
        hessian(i, i) = at(u) + at(-u) - 2 * at({});
        for (int j = 0; j < i; ++j) {
          const cv::Vec3i& v = axes[j];
          hessian(i, j) = hessian(j, i) = (at(u + v) - at(u - v) - at(v - u) + at(-u - v)) / 4;
        }
      }
      const cv::Vec3f offset = -hessian.solve(gradient, cv::DECOMP_LU);
      const float furthest = std::max({std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])});
      if (furthest < 0.5F) {
        const float trace = hessian(0, 0) + hessian(1, 1);
        const float determinant = hessian(0, 0) * hessian(1, 1) - hessian(0, 1) * hessian(0, 1);
        if (trace * trace * kEdgeRatio >= (kEdgeRatio + 1) * (kEdgeRatio + 1) * determinant) return;
        found_.add({octave_, layer, cv::Point2f(cv::Point(x, y)) + cv::Point2f(offset[0], offset[1]),
                    kFirstBlur * std::exp2((static_cast<float>(layer) + offset[2]) / kLayers),
                    std::abs(at({}) + gradient.dot(offset) / 2)});
        return;
      }
      if (!(furthest <= kMostSteps)) return;
      x += cvRound(offset[0]);
      y += cvRound(offset[1]);
      layer += cvRound(offset[2]);
      const cv::Rect allowed(kBorder, kBorder, size_.width - 2 * kBorder, size_.height - 2 * kBorder);
      if (layer < 1 || layer > kLayers || std::abs(y - first_row) > kMostSteps ||
          !allowed.contains(cv::Point(x, y)))
        return;
    }
  }

  int octave_;
  cv::Size size_;
  Strongest& found_;
  std::array<std::vector<float>, kGaussians> taps_;  // that make each layer from the one before
  std::array<int, kGaussians> lags_{};               // rows behind the source
  std::vector<Rows> gaussians_;
  std::vector<Rows> differences_;
  std::vector<uint8_t> flags_;
};

}  // namespace

ScaleSpace scale_space(const Picture& picture, const FeatureOptions& options) {
  ScaleSpace space;
  Strongest found(picture, options);
  const cv::Mat1b pixels = picture.pixels;
  std::vector<float> scratch;
  for (cv::Size size = pixels.size() * 2; std::min(size.width, size.height) > 2 * kBorder; size /= 2) {
    const int octave = static_cast<int>(space.octaves.size());
    space.octaves.push_back(OctavePass(octave, size, found).run([&](int y, float* row) {
      if (octave == 0) return double_row(pixels, y, scratch, row);
      const float* larger = space.octaves.back().back()[2 * y];  // it has twice the first blur
      for (ptrdiff_t x = 0; x < size.width; ++x) row[x] = larger[2 * x];
    }));
  }
  space.extrema = found.take();
  return space;
}

}  // namespace matchlift::sift
