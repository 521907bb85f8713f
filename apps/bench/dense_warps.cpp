#include "bench/dense_warps.h"

#include <opencv2/imgproc.hpp>

#include "dense/positions.h"
#include "io/result_images.h"
#include "io/stopwatch.h"
#include "matchlift/pipeline/dense_transfer.h"

namespace matchlift {
namespace {

constexpr int kTriples = 3;
constexpr int kScoredSide = 640;

void add_pair(const DenseField& whole, const Picture& source, const Picture& target, WarpScores& scores) {
  const DenseField field = whole.resampled(source.pixels.size());
  const cv::Mat1f known = cv::Mat1f(field.reasons == static_cast<int>(Reason::kMatched)) / UINT8_MAX;
  const cv::Mat1f own = source.pixels;
  const cv::Mat1f seen = dense::sampled(
      target.pixels, dense::tabulate<cv::Vec2f>(own.size(), [&](cv::Point at) {
        return rescale(cv::Point2f(field.positions(at)), target.full_size, target.pixels.size());
      }));
  const auto covariance = [](const cv::Mat1f& a, const cv::Mat1f& b, const cv::Mat1f& weights) {
    std::array<cv::Mat1f, 4> sums = {weights + FLT_EPSILON, weights.mul(a), weights.mul(b),
                                     weights.mul(a.mul(b))};
    for (cv::Mat1f& sum : sums) cv::blur(sum, sum, {15, 15});
    return cv::Mat1f((sums[3] - sums[1].mul(sums[2]) / sums[0]) / sums[0]);
  };
  cv::Mat1f spread;
  cv::sqrt(cv::Mat1f(cv::max(covariance(own, own, known), 1)).mul(cv::max(covariance(seen, seen, known), 1)),
           spread);
  const cv::Mat1f likeness = covariance(own, seen, known) / spread;
  const cv::Mat1b textured = covariance(own, own, cv::Mat1f::ones(own.size())) > 25;
  const cv::Mat1b found = textured & (known > 0);
  const double all = std::max(1, cv::countNonZero(textured));
  scores.covered += cv::countNonZero(found & (likeness >= 0.5)) / all / (3 * kTriples);
  // A pair with hardly any overlap would be judged by a few pixels.
  scores.ghosts = std::max(scores.ghosts, cv::countNonZero(found & (likeness < 0.2)) /
                                              std::max<double>(cv::countNonZero(found), all / 20));
}

}  // namespace

WarpScores score_warps(const Result& result, const Execution& execution) {
  const int images = static_cast<int>(result.input.images.size());
  const int step = std::max(1, images / 8);
  const ResultImages files(result);
  DenseTransfer transfer(result, {}, execution);
  WarpScores scores;
  double closing = 0;
  double placed = 0;
  for (int triple = 0; triple < kTriples; ++triple) {
    const int a = triple * (images - 1 - 2 * step) / (kTriples - 1);
    std::vector<DenseField> fields;
    for (const auto& [from, to] : {ImagePair(a, a + step), {a + step, a + 2 * step}, {a, a + 2 * step}}) {
      const Stopwatch watch;
      fields.push_back(transfer.field(from, to));
      scores.seconds_for_pair += watch.seconds() / (3 * kTriples);
      add_pair(fields.back(), files.read(from, Colour::kGrey, kScoredSide),
               files.read(to, Colour::kGrey, kScoredSide), scores);
    }
    const cv::Size size = fields[0].size;
    const cv::Mat2f misses = fields[0].followed_by(fields[1]).known_positions() -
                             fields[2].resampled(fields[0].positions.size()).known_positions();
    for (const cv::Vec2f& miss : misses) {
      placed += std::isnan(miss[0]) ? 0 : 1;
      closing += cv::norm(miss) <= 0.003 * std::max(size.width, size.height) ? 1 : 0;
    }
  }
  scores.cycles = closing / std::max(placed, 1.0);
  return scores;
}

}  // namespace matchlift
