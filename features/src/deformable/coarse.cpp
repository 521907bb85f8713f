#include "deformable/coarse.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "deformable/structure.h"

namespace matchlift {
namespace {

constexpr int kCoarseSide = 80;       // pixels along the longer picture
constexpr int kLeastCoarseSide = 24;  // with fewer, there is nothing to correlate
constexpr int kTurns = 72;            // half a step moves a corner by two pixels
constexpr int kSameTurn = 4;          // steps
constexpr double kZoomStep = 1.07;
// The best of all the overlays of unrelated pictures reaches about 6.
constexpr double kLeastSignificance = 7.5;
constexpr double kLeastLead = 1.25;  // over other turns, at which a shared frame or vignette fits as well

double long_side_of(const View& view) { return view.long_side(); }

// Correlates turned copies of `a` with `b` at every shift at once, by the Fourier transform.
class Correlator {
 public:
  Correlator(const View& a, const View& b, double zoom)
      : zoom_(zoom), pixel_(std::max(zoom * long_side_of(a), long_side_of(b)) / kCoarseSide) {
    if (std::min(zoom * std::min(a.size.width, a.size.height), 1.0 * std::min(b.size.width, b.size.height)) <
        kLeastCoarseSide * pixel_)
      return;
    const Reduced in_a(a, pixel_ / zoom);
    const Reduced in_b(b, pixel_);
    a_ = structure_of(in_a.grey, in_a.valid);
    b_ = structure_of(in_b.grey, in_b.valid);
    for (cv::Mat1f& plane : b_) plane = spectrum_of(plane);
  }

  bool has_room() const { return !a_[0].empty(); }

  Overlay best_shift(double turn, double more_zoom) const {
    const double angle = 2 * CV_PI * turn / kTurns;
    const cv::Matx22d linear =
        more_zoom * cv::Matx22d(std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle));
    const cv::Vec2d middle((a_[0].cols - 1) / 2.0, (a_[0].rows - 1) / 2.0);
    cv::Vec2d shift = cv::Vec2d::all((kCoarseSide - 1) / 2.0) - linear * middle;
    const cv::Matx23d warp(linear(0, 0), linear(0, 1), shift[0], linear(1, 0), linear(1, 1), shift[1]);
    Structure turned;
    for (size_t k = 0; k < turned.size(); ++k)
      cv::warpAffine(a_[k], turned[k], warp, {kCoarseSide, kCoarseSide});
    const double cosine = std::cos(2 * angle);
    const double sine = std::sin(2 * angle);
    const cv::Mat1f of_edges = inverse(product(0, cosine * turned[0] - sine * turned[1]) +
                                       product(1, sine * turned[0] + cosine * turned[1]));
    const cv::Mat1f of_contrast = inverse(product(2, turned[2]));

    Overlay best;
    cv::Point place;
    for (const int sign : {1, -1}) {
      const cv::Mat1f correlation = of_edges + sign * of_contrast;
      double peak = 0;
      cv::Point at;
      cv::minMaxLoc(correlation, nullptr, &peak, nullptr, &at);
      const double significance = peak * kCoarseSide / (cv::norm(correlation) + DBL_MIN);
      if (significance <= best.significance) continue;
      best = {{}, zoom_ * more_zoom, sign < 0, significance};
      place = at;
    }
    const auto unwrapped = [](int index) { return (index + kCoarseSide) % (2 * kCoarseSide) - kCoarseSide; };
    const cv::Vec2d half = cv::Vec2d::all(0.5);
    shift = (shift + cv::Vec2d(unwrapped(place.x), unwrapped(place.y)) + half - linear * half) * pixel_;
    best.b_from_a = {zoom_ * linear(0, 0), zoom_ * linear(0, 1), shift[0],
                     zoom_ * linear(1, 0), zoom_ * linear(1, 1), shift[1]};
    return best;
  }

 private:
  static cv::Mat1f spectrum_of(const cv::Mat& plane) {
    cv::Mat1f padded = cv::Mat1f::zeros(2 * kCoarseSide, 2 * kCoarseSide);
    plane.copyTo(padded(cv::Rect({}, plane.size())));
    cv::dft(padded, padded, 0, plane.rows);
    return padded;
  }
  static cv::Mat1f inverse(const cv::Mat& spectrum) {
    cv::Mat1f values;
    cv::idft(spectrum, values, cv::DFT_REAL_OUTPUT);
    return values;
  }
  cv::Mat product(int k, const cv::Mat& plane) const {
    cv::Mat both;
    cv::mulSpectrums(b_[k], spectrum_of(plane), both, 0, true);
    return both;
  }

  double zoom_;
  double pixel_;  // in b
  Structure a_;
  Structure b_;  // as spectra
};

std::optional<Overlay> overlay_near_zoom(const View& a, const View& b, double zoom) {
  const Correlator correlator(a, b, zoom);
  if (!correlator.has_room()) return std::nullopt;
  std::vector<Overlay> at_turn;
  for (int turn = 0; turn < kTurns; ++turn) at_turn.push_back(correlator.best_shift(turn, 1));
  const auto first = std::ranges::max_element(at_turn, {}, &Overlay::significance);
  const auto turn = static_cast<double>(first - at_turn.begin());
  std::rotate(at_turn.begin(), first, at_turn.end());
  Overlay best = at_turn.front();
  for (const double more_turn : {-0.5, 0.0, 0.5}) {
    for (const double more_zoom : {1 / kZoomStep, 1.0, kZoomStep}) {
      const Overlay near = correlator.best_shift(turn + more_turn, more_zoom);
      if (near.significance > best.significance) best = near;
    }
  }
  const double rival = std::ranges::max_element(at_turn.begin() + kSameTurn, at_turn.end() - kSameTurn + 1,
                                                {}, &Overlay::significance)
                           ->significance;
  return best.significance >= std::max(kLeastSignificance, kLeastLead * rival) ? std::optional(best)
                                                                               : std::nullopt;
}

}  // namespace

std::optional<Overlay> find_overlay(const View& a, const View& b) {
  const double of_frames = std::sqrt(1.0 * b.size.width * b.size.height / a.size.width / a.size.height);
  const std::optional<Overlay> found = overlay_near_zoom(a, b, 1);
  return found || std::max(of_frames, 1 / of_frames) < kZoomStep ? found : overlay_near_zoom(a, b, of_frames);
}

}  // namespace matchlift
