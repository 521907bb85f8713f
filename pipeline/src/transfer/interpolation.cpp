#include "transfer/interpolation.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "changes/changes.h"
#include "disjoint_sets.h"
#include "geometry/thresholds.h"
#include "semantic/voted_map.h"

namespace matchlift {
namespace {

constexpr float kInterpolatedConfidence = 0.5F;  // nothing speaks for or against such a position

// Per image, the same number for those whose pictures are alike enough to be matched pixel by pixel.
std::vector<int> appearances_of_pictures(const Result& result) {
  const bool any_aligned =
      std::ranges::count(result.verdicts, ModelKind::kDeformable, &PairVerdict::model) > 0;
  DisjointSets alike(result.input.images.size());
  for (const PairChanges& pair :
       any_aligned ? changes_of_maps(result.input, result.tracks) : std::vector<PairChanges>()) {
    if (pair.kept > pair.removed && result.verdicts[pair.map].model != ModelKind::kDeformable)
      alike.join(pair.image_a, pair.image_b);
  }
  std::vector<int> looks(result.input.images.size());
  for (int image = 0; image < std::ssize(looks) && any_aligned; ++image) looks[image] = alike.find(image);
  return looks;
}

// The median distance from a position to the next, of two or more.
float usual_spacing(const std::vector<cv::Point2f>& positions) {
  constexpr size_t kProbes = 100;
  std::vector<double> gaps;
  for (size_t probe = 0; probe < positions.size(); probe += 1 + positions.size() / kProbes) {
    double& gap = gaps.emplace_back(HUGE_VAL);
    for (size_t k = 0; k < positions.size(); ++k)
      gap = k == probe ? gap : std::min(gap, cv::norm(positions[k] - positions[probe]));
  }
  std::ranges::sort(gaps);
  return static_cast<float>(gaps[gaps.size() / 2]);
}

}  // namespace

Interpolation::Interpolation(const Result& result)
    : result_(result), appearances_(appearances_of_pictures(result)) {}

Transfer& Interpolation::chains() {
  if (!chains_) chains_.emplace(result_.input.image_points(), result_.tracks, result_.input.maps);
  return *chains_;
}

// `there` is the interpolated position, or NaN.
Correspondence Interpolation::classify(int from, int to, cv::Point2f pixel, cv::Point2f there) {
  if (std::isnan(there.x + there.y)) return {};
  const auto coverage = [&](int image) -> Coverage& {
    return coverages_.try_emplace(image, result_, image).first->second;
  };
  if (appearances_[from] != appearances_[to] && !(coverage(from).has(pixel) && coverage(to).has(there)))
    return {there, Reason::kUnsure};
  return {there, Reason::kInterpolated, kInterpolatedConfidence};
}

// Between pictures that do not look alike, by the tracks that they share. Nothing if those are few.
std::function<Correspondence(cv::Point2f)> Interpolation::between_unlike(int from, int to) const {
  constexpr float kLeastUnit = 0.015F;  // of the long side: how far such a track may be off
  constexpr float kUnitInSpacings = 0.7F;
  constexpr float kMostGap = 1.5F;  // units
  constexpr float kLeastAgreement = 0.6F;
  if (appearances_[from] == appearances_[to]) return {};
  const View& a = result_.input.views[from];
  const View& b = result_.input.views[to];
  const Correspondences shared(a.points, b.points,
                               TrackIndex(appearances_.size(), result_.tracks).implied(from, to));
  if (shared.size() < kLeastSupport) return {};
  const float unit = std::max(kLeastUnit, kUnitInSpacings * usual_spacing(shared.a) / a.long_side());
  const VotedMap map(shared, unit * a.long_side(), unit * b.long_side());
  return [=, &b](cv::Point2f pixel) -> Correspondence {
    const auto [there, gap, agreement] = map(pixel);
    if (gap > kMostGap || agreement < kLeastAgreement) return {there, Reason::kUnsure};
    if (!Transfer::reaches(b.size, there)) return {there, Reason::kOutside};
    return {there, Reason::kInterpolated, kInterpolatedConfidence * agreement};
  };
}

DenseField Interpolation::field(int from, int to) {
  constexpr int kLocalSide = 256;  // nodes
  const auto local = between_unlike(from, to);
  const View& view = result_.input.views[from];
  const cv::Size nodes = view.size * std::min(kLocalSide, view.long_side()) / view.long_side();
  const cv::Mat2f positions = local ? cv::Mat2f(nodes + cv::Size(1, 1)) : chains().to_image(from, to);
  DenseField field{view.size, positions, cv::Mat1b(positions.size()), cv::Mat1b(positions.size())};
  for (cv::Point at; at.y < positions.rows; ++at.y) {
    for (at.x = 0; at.x < positions.cols; ++at.x) {
      const Correspondence found =
          local ? local(rescale(at, positions.size(), view.size)) : classify(from, to, at, positions(at));
      if (local) field.positions(at) = found.position;
      field.reasons(at) = static_cast<uint8_t>(found.reason);
      field.confidences(at) = cv::saturate_cast<uint8_t>(UINT8_MAX * found.confidence);
    }
  }
  return field;
}

// A pixel that is asked for in a second image is likely to be asked for in all, which one search reaches.
cv::Point2f Interpolation::carried(int from, int to, cv::Point2f pixel) {
  constexpr size_t kMostKept = 20'000'000;  // positions
  if (carried_.size() * appearances_.size() > kMostKept) carried_.clear();
  const auto [entry, is_new] = carried_.try_emplace({from, pixel.x, pixel.y});
  if (is_new) return chains().to_one(from, to, pixel).value_or(cv::Point2f(NAN, NAN));
  auto& everywhere = entry->second;
  if (everywhere.empty()) everywhere = chains().to_all(from, pixel);
  return everywhere[to].value_or(cv::Point2f(NAN, NAN));
}

std::vector<Correspondence> Interpolation::carry(int from, int to, std::span<const cv::Point2f> pixels) {
  std::vector<Correspondence> found;
  const auto local = between_unlike(from, to);
  for (const cv::Point2f pixel : pixels) {
    if (std::isnan(pixel.x + pixel.y)) {
      found.emplace_back();
    } else {
      found.push_back(local ? local(pixel) : classify(from, to, pixel, carried(from, to, pixel)));
    }
  }
  return found;
}

}  // namespace matchlift
