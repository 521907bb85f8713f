#include "dense/visibility.h"

#include <opencv2/imgproc.hpp>

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr int kWindow = 5;              // pixels, for the correlation
constexpr float kWindowNoise = 4;       // grey levels squared
constexpr int kSpeck = 5;               // pixels; a verdict follows the majority in a square of this side
constexpr float kConvincing = 0.15F;    // a cost below it stands even if the reverse map disagrees
constexpr int kRegion = 15;             // pixels; maps are compared over squares of this side
constexpr float kMirroredArea = 0.15F;  // of a pixel; with less, a surface is only edge-on
constexpr float kLeastGain = 0.01F;     // of mismatch; less is noise

cv::Mat1f box_mean(const cv::Mat& values, int side) {
  cv::Mat1f mean;
  cv::boxFilter(values, mean, CV_32F, {side, side});
  return mean;
}

// One less the normalised cross-correlation of `a` with the warped `b`.
cv::Mat1f mismatch_under(const Pyramid& a, const Pyramid& b, const cv::Mat2f& positions) {
  const cv::Mat1f own = a.grey;
  const cv::Mat1f seen = sampled(b.grey, positions);
  const cv::Mat1f own_mean = box_mean(own, kWindow);
  const cv::Mat1f seen_mean = box_mean(seen, kWindow);
  const cv::Mat1f own_square = box_mean(own.mul(own), kWindow);
  const cv::Mat1f seen_square = box_mean(seen.mul(seen), kWindow);
  const cv::Mat1f product = box_mean(own.mul(seen), kWindow);
  return tabulate<float>(a.size(), [&](cv::Point at) {
    if (!is_inside(positions(at), b.size())) return kUnmatched;
    const float variances = (own_square(at) - own_mean(at) * own_mean(at) + kWindowNoise) *
                            (seen_square(at) - seen_mean(at) * seen_mean(at) + kWindowNoise);
    const float covariance = product(at) - own_mean(at) * seen_mean(at) + kWindowNoise;
    return std::clamp(1 - covariance / std::sqrt(variances), 0.0F, kUnmatched);
  });
}

// Where the target shows another thing: neither the pattern nor the colour is the source's. Each channel is
// taken relative to its own mean and spread, since the light may differ.
cv::Mat1b looks_different(const Pyramid& a, const Pyramid& b, const cv::Mat2f& positions,
                          const cv::Mat1f& mismatch) {
  constexpr float kNoLikeness = 0.5F;  // of the mismatch
  constexpr double kOtherColour = 1;   // standard deviations
  const cv::Mat1b is_seen = tabulate<uint8_t>(
      a.size(), [&](cv::Point at) { return a.is_solid(at) && is_inside(positions(at), b.size()); });
  std::array<cv::Mat, 2> colours = {a.levels.front().colour, sampled(b.levels.front().colour, positions)};
  for (cv::Mat& colour : colours) {
    cv::Scalar mean;
    cv::Scalar spread;
    cv::meanStdDev(colour, mean, spread, is_seen);
    cv::Mat smooth;
    cv::boxFilter(colour, smooth, CV_32F, {kWindow, kWindow});
    cv::divide(smooth - mean, spread + cv::Scalar::all(std::sqrt(kWindowNoise)), smooth);
    colour = smooth;
  }
  const cv::Mat4f differences = colours[0] - colours[1];
  const cv::Mat1f pattern = box_mean(mismatch, kWindow);
  return tabulate<uint8_t>(a.size(), [&](cv::Point at) {
    return pattern(at) > kNoLikeness && cv::norm(differences(at), cv::NORM_INF) > kOtherColour;
  });
}

// How far each pixel comes back from itself, in pixels.
cv::Mat1f round_trip_errors(const cv::Mat2f& forward, const cv::Mat2f& backward) {
  return tabulate<float>(forward.size(), [&](cv::Point at) {
    const cv::Point2f there = forward(at);
    if (!is_inside(there, backward.size())) return HUGE_VALF;
    const float error = length(position_at(backward, there) - cv::Point2f(at));
    return std::isnan(error) ? HUGE_VALF : error;
  });
}

// Where the map is a mirror image, the target sees the surface from behind. A thin thing's two sides lie too
// close for the round trip to tell.
cv::Mat1b faces_away(const cv::Mat2f& positions) {
  cv::Mat1b mirrored = tabulate<uint8_t>(positions.size(), [&](cv::Point at) {
    const auto slope = [&](cv::Point step) {
      return cv::Point2f(positions(nearest_pixel(at + step, positions.size())) -
                         positions(nearest_pixel(at - step, positions.size()))) /
             (2 * kSpeck);
    };
    return slope({kSpeck, 0}).cross(slope({0, kSpeck})) < -kMirroredArea;
  });
  cv::medianBlur(mirrored, mirrored, 2 * kRegion + 1);  // an edge in depth mirrors a thin strip
  return mirrored;
}

}  // namespace

BothWays check_both_ways(const Pyramid& a, const Pyramid& b, const std::array<Estimate, 2>& estimates,
                         float tolerance) {
  const std::array images = {&a, &b};
  BothWays checked;
  std::array<cv::Mat1f, 2> errors;
  std::array<cv::Mat1f, 2> costs;
  for (int side = 0; side < 2; ++side) {
    const Estimate& estimate = estimates[side];
    checked[side].mismatch = mismatch_under(*images[side], *images[1 - side], estimate.positions);
    errors[side] = estimate.errors.empty()
                       ? round_trip_errors(estimate.positions, estimates[1 - side].positions)
                       : estimate.errors;
    costs[side] = estimate.costs.empty() ? checked[side].mismatch : estimate.costs;
  }
  for (int side = 0; side < 2; ++side) {
    const Estimate& estimate = estimates[side];
    const Pyramid& source = *images[side];
    const Pyramid& target = *images[1 - side];
    const bool has_depth = !estimate.is_behind.empty();
    const auto landing = [&](cv::Point at) { return nearest_pixel(estimate.positions(at), target.size()); };

    cv::Mat1b stands = tabulate<uint8_t>(source.size(), [&](cv::Point at) {
      if (errors[side](at) <= tolerance || !source.is_solid(at)) return true;
      return !has_depth && is_inside(estimate.positions(at), target.size()) &&
             costs[side](at) <= kConvincing && costs[side](at) < costs[1 - side](landing(at));
    });
    if (estimate.is_flow)
      stands.setTo(0, looks_different(source, target, estimate.positions, checked[side].mismatch));
    cv::medianBlur(stands, stands, kSpeck);
    const cv::Mat1b is_back = has_depth ? faces_away(estimate.positions) : cv::Mat1b::zeros(source.size());

    DenseField& field = checked[side].field;
    field.size = source.size();
    field.positions = estimate.positions;
    field.reasons = tabulate<uint8_t>(source.size(), [&](cv::Point at) {
      const Reason reason = [&] {
        if (!source.is_solid(at)) return Reason::kUnreached;
        if (!is_inside(estimate.positions(at), target.size())) return Reason::kOutside;
        if (is_back(at) != 0) return Reason::kHidden;
        if (stands(at) != 0) return Reason::kMatched;
        // The place is taken by something nearer, or by a pixel that does come back.
        const bool is_taken =
            has_depth ? estimate.is_behind(at) != 0 : errors[1 - side](landing(at)) <= tolerance;
        return is_taken ? Reason::kHidden : Reason::kUnsure;
      }();
      return static_cast<uint8_t>(reason);
    });
    field.confidences = tabulate<uint8_t>(source.size(), [&](cv::Point at) {
      if (field.reasons(at) != static_cast<uint8_t>(Reason::kMatched)) return uint8_t{0};
      const float agreement = 1 / (1 + std::min(errors[side](at) / tolerance, 2.0F) / 2);
      return cv::saturate_cast<uint8_t>(255 * agreement * (1 - std::min(costs[side](at), kUnmatched)));
    });
    if (!source.mask.empty()) field.positions.setTo(cv::Scalar::all(NAN), source.mask == 0);
  }
  return checked;
}

float take_better_regions(const Checked& rival, float ratio, bool keeps_matched, Checked& kept) {
  const auto counted = [](const Checked& checked, cv::Point at) {
    return is_known(static_cast<Reason>(checked.field.reasons(at))) ? checked.mismatch(at) : kUnmatched / 2;
  };
  const cv::Mat1f gain =
      box_mean(tabulate<float>(kept.field.size,
                               [&](cv::Point at) { return ratio * counted(kept, at) - counted(rival, at); }),
               kRegion);
  cv::Mat1b better = gain > kLeastGain;
  if (keeps_matched) better &= kept.field.reasons != static_cast<int>(Reason::kMatched);
  const cv::Mat1b is_explained = (kept.field.reasons == static_cast<int>(Reason::kUnsure)) &
                                 (rival.field.reasons == static_cast<int>(Reason::kHidden));
  if (!keeps_matched) kept.field.reasons.setTo(static_cast<int>(Reason::kHidden), is_explained);
  rival.field.positions.copyTo(kept.field.positions, better);
  rival.field.reasons.copyTo(kept.field.reasons, better);
  rival.field.confidences.copyTo(kept.field.confidences, better);
  rival.mismatch.copyTo(kept.mismatch, better);
  return static_cast<float>(cv::mean(better)[0] / UINT8_MAX);
}

}  // namespace matchlift::dense
