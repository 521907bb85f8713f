// From overlays to a warp, by matching blocks from coarse to fine. The finest level is first a test: nothing
// has been fitted to its detail, so only a true warp finds its blocks in place.
#include "deformable/deform.h"

#include <opencv2/imgproc.hpp>

#include "base/checks.h"
#include "deformable/blocks.h"
#include "deformable/coarse.h"

namespace matchlift {
namespace {

// Pixels along the smaller picture. Neighbouring sections have little in common at a finer scale.
constexpr double kFinestSide = 400;
constexpr double kCoarsestSide = 100;
enum Level { kCoarse, kMiddle, kFine };

// In the pixels of a level.
constexpr int kFitReach = 3;
constexpr int kTestReach = 5;
constexpr float kInPlace = 1.5F;

constexpr size_t kFittedOverlays = 8;
constexpr size_t kTestedOverlays = 2;
constexpr int kTestStep = 4;         // nodes between blocks that hardly overlap
constexpr float kLeastLead = 0.03F;  // with less, a block slides along an edge
constexpr double kChance = 0.06;     // that a block is in place
constexpr double kFreerGain = 1.15;  // what a freer model has to put in place
constexpr double kSmoothLeak = 2;    // standard deviations that a smooth fit gains by chance

// Evidence is in standard deviations: of the blocks in place, plus that of the whole pictures' correlation.
constexpr double kChanceEvidence = 5;  // below it, no freer model is tried
constexpr double kLeastEvidence = 14;  // the best of all that is tried for two people's retinas reaches 12
constexpr double kAmpleEvidence = 18;  // no other zoom is searched

constexpr double kLeastCorrelation = 0.15;  // around a node of a smooth warp that is kept
constexpr double kGlobalReach = 0.15;       // long sides from a block in place, for any other
constexpr int kKeptNodes = 50;              // along the longer side

enum class Model { kAffine, kProjective, kSmooth };

struct Warp {
  cv::Matx33d b_from_a;
  double zoom;
  Model model = Model::kAffine;
  double contrast_gain = 0;  // 1 if the pictures are light in the same places, and -1 for a negative
  cv::Mat2f shifts = cv::Mat2f::zeros(1, 1);  // in a's full-size pixels, before the homography
  double score = 0;                           // its evidence so far
  cv::Mat1b in_place = {};                    // per node of the test

  cv::Point2d landing(cv::Point2d in_a, cv::Vec2f shift) const {
    const cv::Vec3d there = b_from_a * cv::Vec3d(in_a.x + shift[0], in_a.y + shift[1], 1);
    return there[2] > 0 ? cv::Point2d(there[0], there[1]) / there[2] : cv::Point2d(-1e6, -1e6);
  }
};

cv::Mat resized_to(const cv::Mat& values, cv::Size size) {
  cv::Mat resized;
  cv::resize(values, resized, size);
  return resized;
}

// Works on the grid of `a`, which covers no more than `b`.
class Aligner {
 public:
  Aligner(const View& a, const View& b) : a_(a), b_(b) {
    const double finest = std::clamp<double>(a.long_side(), 2 * kCoarsestSide, kFinestSide);
    for (const double side : {kCoarsestSide, finest / 2, finest}) {
      const Reduced reduced(a, a.long_side() / side);
      levels_.push_back({a.long_side() / side, structure_of(reduced.grey, reduced.valid), reduced.valid});
    }
  }

  void fit(Warp& warp, std::initializer_list<Level> levels) const {
    for (const Level level : levels) {
      const double pixel = levels_[level].pixel;
      const cv::Size size = levels_[level].valid.size();
      const BlockMatches blocks = lay_over(warp, level).match(kFitReach);
      if (warp.model == Model::kSmooth) {
        warp.shifts = resized_to(warp.shifts, size) + resized_to(smooth_shifts(blocks), size) * pixel;
      } else {
        const auto to_level = cv::Matx33d::diag({1 / pixel, 1 / pixel, 1});
        warp.b_from_a = warp.b_from_a * to_level.inv() *
                        common_motion(blocks, size, warp.model == Model::kProjective) * to_level;
      }
    }
  }

  void test(Warp& warp) const {
    const Overlaid both = lay_over(warp, kFine);
    const BlockMatches blocks = both.match(kTestReach);
    const cv::Mat1b decided =
        (blocks.lead > kLeastLead) & (resized_to(both.valid, blocks.lead.size()) > 0.99);
    cv::Mat1f distance;
    cv::magnitude(blocks.shifts[0], blocks.shifts[1], distance);
    warp.in_place = cv::Mat(decided & (distance < kInPlace));
    const auto count = [](const cv::Mat1b& nodes) {
      return cv::countNonZero(nodes) / std::pow(kTestStep, 2);
    };
    warp.score = (count(warp.in_place) - kChance * count(decided)) /
                 std::sqrt(1 + kChance * (1 - kChance) * count(decided));
  }

  double significance(Warp warp) const {
    const Overlaid both = lay_over(warp, kMiddle);
    return peak_significance(both.a, both.b);
  }

  Correspondences samples(Warp warp) const {
    fit(warp, {kFine});
    const auto& [pixel, structure, valid_in_a] = levels_[kFine];
    const cv::Size size = valid_in_a.size();
    const cv::Mat2f shifts = resized_to(warp.shifts, size);
    const cv::Mat1f correlation = resized_to(blurred(lay_over(warp, kMiddle).match(0).unshifted, 2), size);
    const cv::Mat1f valid = lay_over(warp, kFine).valid;
    cv::Mat1f gap;
    cv::distanceTransform(~warp.in_place, gap, cv::DIST_L2, 3);
    gap = resized_to(gap, size) * (kNodeStep * pixel / a_.long_side());
    const int step = std::max(size.width, size.height) / kKeptNodes;
    Correspondences kept;
    for (cv::Point at(0, step / 2); at.y < size.height; at.y += step) {
      for (at.x = step / 2; at.x < size.width; at.x += step) {
        const cv::Point2d half(0.5, 0.5);
        const cv::Point2d here = (cv::Point2d(at) + half) * pixel;
        const cv::Point2d there = warp.landing(here, shifts(at)) - half;
        const bool is_borne_out =
            correlation(at) >= kLeastCorrelation || (warp.model != Model::kSmooth && gap(at) <= kGlobalReach);
        if (valid(at) < 0.99F || !is_borne_out ||
            !cv::Rect2d(0, 0, b_.size.width - 1, b_.size.height - 1).contains(there))
          continue;
        kept.add(here - half, there);
        kept.weights.push_back(std::clamp<float>(correlation(at), kLeastCorrelation, 1));
      }
    }
    return kept;
  }

 private:
  struct Overlaid {
    Structure a;
    Structure b;
    cv::Mat1f valid;  // in both

    BlockMatches match(int reach) const { return match_blocks(a, b, reach); }
  };

  // At the middle level it also sets the warp's contrast gain, of which wider shading says little.
  Overlaid lay_over(Warp& warp, Level level) const {
    const double pixel = levels_[level].pixel;
    const Structure& of_a = levels_[level].structure;
    const cv::Mat1f& valid_in_a = levels_[level].valid;
    const Reduced in_b(b_, pixel * warp.zoom);
    const cv::Mat2f shifts = resized_to(warp.shifts, valid_in_a.size());
    cv::Mat2f positions(shifts.size());
    for (cv::Point at; at.y < shifts.rows; ++at.y) {
      for (at.x = 0; at.x < shifts.cols; ++at.x) {
        const cv::Point2d half(0.5, 0.5);
        positions(at) = cv::Point2f(
            warp.landing((cv::Point2d(at) + half) * pixel, shifts(at)) / (pixel * warp.zoom) - half);
      }
    }
    cv::Mat1f seen;
    cv::Mat1f valid;
    cv::remap(in_b.grey, seen, positions, {}, cv::INTER_LINEAR, cv::BORDER_REPLICATE);
    cv::remap(in_b.valid, valid, positions, {}, cv::INTER_NEAREST);
    Structure of_b = structure_of(seen, valid);
    if (level == kMiddle) {
      const auto correlation = [&](int k) {
        return of_a[k].dot(of_b[k]) / (cv::norm(of_a[k]) * cv::norm(of_b[k]) + DBL_MIN);
      };
      warp.contrast_gain =
          std::clamp(2 * correlation(2) / std::max(correlation(0) + correlation(1), 1e-3), -1.0, 1.0);
    }
    const double share = std::sqrt(std::abs(warp.contrast_gain));
    of_b[2] *= std::copysign(share, warp.contrast_gain);
    return {{of_a[0], of_a[1], of_a[2] * share}, of_b, valid.mul(valid_in_a)};
  }

  struct Scale {
    double pixel;
    Structure structure;
    cv::Mat1f valid;
  };
  const View& a_;
  const View& b_;
  std::vector<Scale> levels_;
};

// The simplest model that puts nearly as many blocks in place as any.
Warp tested(const Aligner& aligner, Warp warp) {
  aligner.fit(warp, {kMiddle});
  const double significance = aligner.significance(warp);
  aligner.test(warp);
  Warp best = warp;
  for (const Model model : {Model::kProjective, Model::kSmooth}) {
    if (best.score + significance < kChanceEvidence) break;
    warp.model = model;
    aligner.fit(warp, {kCoarse, kMiddle, kMiddle});
    aligner.test(warp);
    if (warp.score > kFreerGain * best.score + (model == Model::kSmooth ? kSmoothLeak : 0)) best = warp;
  }
  best.score += significance;
  return best;
}

}  // namespace

Correspondences align_views(const View& whole_a, const View& whole_b) {
  check_view(whole_a);
  check_view(whole_b);
  if (whole_a.picture.pixels.empty() || whole_b.picture.pixels.empty()) return {};
  const View a = within_field(whole_a);
  const View b = within_field(whole_b);
  std::array<std::optional<Aligner>, 2> aligners;  // from a, and from b
  std::pair<int, Warp> best{};
  for (const std::vector<double>& zooms : zooms_between(a, b)) {
    if (best.second.score >= kAmpleEvidence) break;
    std::vector<std::pair<int, Warp>> warps;
    for (const auto& [b_from_a, zoom, height] : likely_overlays(a, b, zooms, kFittedOverlays)) {
      const int side = zoom * a.long_side() > b.long_side() ? 1 : 0;
      if (!aligners[side]) aligners[side].emplace(side == 0 ? a : b, side == 0 ? b : a);
      warps.emplace_back(side, side == 0 ? Warp{b_from_a, zoom} : Warp{b_from_a.inv(), 1 / zoom});
      Warp& warp = warps.back().second;
      aligners[side].value().fit(warp, {kCoarse, kMiddle, kMiddle});
      warp.score = aligners[side].value().significance(warp);
    }
    std::ranges::stable_sort(warps, std::greater{}, [](const auto& entry) { return entry.second.score; });
    warps.resize(std::min(warps.size(), kTestedOverlays));
    for (auto& [side, warp] : warps) {
      warp = tested(aligners[side].value(), warp);
      if (warp.score > best.second.score) best = {side, warp};
    }
  }
  if (best.second.score < kLeastEvidence) return {};
  const Correspondences samples = aligners[best.first].value().samples(best.second);
  return best.first == 0 ? samples : samples.reversed();
}

}  // namespace matchlift
