#include "dense/support.h"

#include <opencv2/imgproc.hpp>

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr int kCheckedSide = 640;   // pixels; finer detail is as often noise
constexpr int kCheckedWindow = 15;  // of those

// Where the matched pixels of a window do not correlate with where they land. Blank matches blank.
cv::Mat1b looks_unlike(const cv::Mat1b& own, const cv::Mat1b& seen, const cv::Mat1b& matched) {
  constexpr float kNoise = 4;           // grey levels squared
  constexpr float kLeastContrast = 25;  // likewise, in either window
  constexpr float kLeastLikeness = 0.2F;
  const double scale = std::min(1.0, 1.0 * kCheckedSide / std::max(own.cols, own.rows));
  const cv::Size size(cvCeil(own.cols * scale), cvCeil(own.rows * scale));
  const auto reduced = [&](const cv::Mat1b& values) {
    cv::Mat1f small;
    cv::resize(cv::Mat1f(values & matched), small, size, 0, 0, cv::INTER_AREA);
    return small;
  };
  const cv::Mat1f weights = reduced(matched) / UINT8_MAX + FLT_EPSILON;
  const cv::Mat1f a = reduced(own) / weights;
  const cv::Mat1f b = reduced(seen) / weights;
  const auto sum = [&](const cv::Mat& values) {
    cv::Mat1f sums;
    cv::blur(weights.mul(values), sums, {kCheckedWindow, kCheckedWindow});
    return sums;
  };
  const std::array sums = {
      sum(cv::Mat1f::ones(size)), sum(a), sum(b), sum(a.mul(a)), sum(b.mul(b)), sum(a.mul(b))};
  cv::Mat1b unlike = tabulate<uint8_t>(size, [&](cv::Point at) {
    const auto mean = [&](int k) { return sums[k](at) / sums[0](at); };
    const auto covariance = [&](int k, int i, int j) { return mean(k) - mean(i) * mean(j) + kNoise; };
    return std::max(covariance(3, 1, 1), covariance(4, 2, 2)) > kLeastContrast &&
           covariance(5, 1, 2) < kLeastLikeness * std::sqrt(covariance(3, 1, 1) * covariance(4, 2, 2));
  });
  // Some windows of a wrong region correlate by chance.
  unlike |= sum(cv::Mat1f(unlike)) > sums[0] / 2;
  cv::resize(unlike, unlike, own.size(), 0, 0, cv::INTER_NEAREST);
  return unlike;
}

// Where more of the tracks around a pixel contradict the map than bear it out. A track on an edge in depth
// may belong to either side.
cv::Mat1b defies_tracks(const Correspondences& tracks, const cv::Mat2f& positions, const cv::Mat1b& matched) {
  constexpr float kMiss = 3;     // pixels
  constexpr int kEdgeReach = 2;  // pixels
  constexpr int kCell = 4;       // pixels
  constexpr int kReach = 3;      // cells
  cv::Mat1f votes = cv::Mat1f::zeros(positions.size() / kCell + cv::Size(1, 1));
  for (int k = 0; k < tracks.size(); ++k) {
    const cv::Point at = nearest_pixel(tracks.a[k], positions.size());
    if (matched(at) == 0) continue;
    bool agrees = length(position_at(positions, tracks.a[k]) - tracks.b[k]) < kMiss;
    for (const cv::Point step : {cv::Point(-1, -1), {1, -1}, {-1, 1}, {1, 1}}) {
      const cv::Point2f beside = positions(nearest_pixel(at + kEdgeReach * step, positions.size()));
      agrees = agrees || length(beside - tracks.b[k]) < kMiss + kEdgeReach;
    }
    votes(at.y / kCell, at.x / kCell) += agrees ? -1 : 1;
  }
  cv::boxFilter(votes, votes, -1, {2 * kReach + 1, 2 * kReach + 1}, {-1, -1}, false, cv::BORDER_CONSTANT);
  return tabulate<uint8_t>(positions.size(),
                           [&](cv::Point at) { return votes(at.y / kCell, at.x / kCell) > 0.5F; });
}

void doubt(const cv::Mat1b& where, DenseField& field) {
  const cv::Mat1b lost = (field.reasons == static_cast<int>(Reason::kMatched)) & (where != 0);
  field.reasons.setTo(static_cast<int>(Reason::kUnsure), lost);
  field.confidences.setTo(0, lost);
}

}  // namespace

void doubt_unsupported(const Pyramid& a, const Pyramid& b, const Correspondences& tracks, DenseField& field) {
  const auto matched = [&] { return cv::Mat1b(field.reasons == static_cast<int>(Reason::kMatched)); };
  doubt(defies_tracks(tracks, field.positions, matched()), field);
  // Twice, since what is left of a window must hold by itself.
  const cv::Mat1b seen = sampled(b.grey, field.positions);
  for (int pass = 0; pass < 2; ++pass) doubt(looks_unlike(a.grey, seen, matched()), field);
}

}  // namespace matchlift::dense
