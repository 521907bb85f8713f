#include "deformable/coarse.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "deformable/structure.h"
#include "thinned.h"

namespace matchlift {
namespace {

// Shifts wrap around the canvas, which leaves room for pictures that overlap by a third.
constexpr int kCanvas = 128;
constexpr int kCoarseSide = 96;       // pixels along the longer picture
constexpr int kLeastCoarseSide = 20;  // with fewer across, there is nothing to correlate
constexpr int kHalfTurns = 36;        // half a step moves a corner by two or three pixels
constexpr double kZoomStep = 1.1;
constexpr double kMostZoom = 3;
constexpr double kUpright = 0.96;       // the cosine of a turn
constexpr double kUprightLead = 0.2;    // in height; most pairs are, and few overlays
constexpr double kContrastShare = 0.2;  // it is blotchy, so chance gives it far higher peaks than the edges
constexpr double kSameOverlay = 0.06;   // long sides between the corners of two that refine to one

struct Turned {
  std::array<cv::Mat1f, 2> spectra;  // of the edges
  cv::Mat1f contrast;
};

cv::Matx33d shift_by(double x, double y) { return {1, 0, x, 0, 1, y, 0, 0, 1}; }

// A picture's edges, with its middle at that of the canvas.
class EdgeField {
 public:
  EdgeField(const View& view, double pixel) : pixel_(pixel) {
    const Reduced reduced(view, pixel);
    planes_ = structure_of(reduced.grey, reduced.valid);
  }

  // `linear` is a turn or a mirroring.
  Turned turned(const cv::Matx22d& linear) const {
    const cv::Matx33d onto = shift_by(-0.5, -0.5) * canvas_from_reduced(linear) * shift_by(0.5, 0.5);
    Structure moved;
    for (size_t k = 0; k < moved.size(); ++k)
      cv::warpAffine(planes_[k], moved[k], onto.get_minor<2, 3>(0, 0), {kCanvas, kCanvas});
    const double sign = cv::determinant(linear);
    const double cosine = linear(0, 0) * linear(0, 0) - linear(1, 0) * linear(1, 0);  // of the doubled angle
    const double sine = 2 * linear(0, 0) * linear(1, 0);
    std::array<cv::Mat1f, 2> spectra;
    cv::dft(cosine * moved[0] - sign * sine * moved[1], spectra[0]);
    cv::dft(sine * moved[0] + sign * cosine * moved[1], spectra[1]);
    return {spectra, moved[2]};
  }

  cv::Matx33d canvas_from_view(const cv::Matx22d& linear) const {
    return canvas_from_reduced(linear) * cv::Matx33d::diag({1 / pixel_, 1 / pixel_, 1});
  }

 private:
  cv::Matx33d canvas_from_reduced(const cv::Matx22d& linear) const {
    return cv::Matx33d(linear(0, 0), linear(0, 1), kCanvas / 2.0, linear(1, 0), linear(1, 1), kCanvas / 2.0,
                       0, 0, 1) *
           shift_by(-planes_[0].cols / 2.0, -planes_[0].rows / 2.0);
  }

  double pixel_;
  Structure planes_;
};

// `a` takes half of the turns, and `b` the other half and the mirrorings, so few spectra serve them all.
std::vector<Overlay> overlays_at(const View& a, const View& b, double zoom) {
  const double pixel = std::max<double>(zoom * a.long_side(), b.long_side()) / kCoarseSide;  // in b
  if (std::min(zoom * std::min(a.size.width, a.size.height), 1.0 * std::min(b.size.width, b.size.height)) <
      kLeastCoarseSide * pixel)
    return {};
  const EdgeField of_a(a, pixel / zoom);
  const EdgeField of_b(b, pixel);
  std::vector<std::pair<cv::Matx33d, Turned>> flips;
  for (const cv::Vec2d& signs : {cv::Vec2d(1, 1), {-1, -1}, {-1, 1}, {1, -1}})
    flips.emplace_back(of_b.canvas_from_view(cv::Matx22d::diag(signs)).inv(),
                       of_b.turned(cv::Matx22d::diag(signs)));
  std::array<cv::Mat1f, 2> products;
  cv::Mat1f correlation;
  std::vector<Overlay> overlays;
  const cv::Rect canvas(0, 0, kCanvas, kCanvas);
  for (int step = 0; step < kHalfTurns; ++step) {
    const double angle = CV_PI * step / kHalfTurns;
    const cv::Matx22d turn(std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle));
    const Turned turned = of_a.turned(turn);
    for (const auto& [b_from_canvas, flipped] : flips) {
      for (const int k : {0, 1})
        cv::mulSpectrums(flipped.spectra[k], turned.spectra[k], products[k], 0, true);
      cv::idft(products[0] += products[1], correlation, cv::DFT_REAL_OUTPUT);
      double peak = 0;
      cv::Point at;
      cv::minMaxLoc(correlation, nullptr, &peak, nullptr, &at);
      const cv::Point shift(cvRound(std::remainder(at.x, kCanvas)), cvRound(std::remainder(at.y, kCanvas)));
      const cv::Rect both = canvas & (canvas + shift);
      peak += kContrastShare * kCanvas * kCanvas *
              std::abs(flipped.contrast(both).dot(turned.contrast(both - shift)));
      overlays.push_back({b_from_canvas * shift_by(shift.x, shift.y) * of_a.canvas_from_view(turn), zoom,
                          peak / (cv::norm(correlation) + DBL_MIN)});
    }
  }
  const double usual = median_by(overlays, &Overlay::height).height + DBL_MIN;
  for (auto& [b_from_a, own_zoom, height] : overlays)
    height = height / usual + (std::min(b_from_a(0, 0), b_from_a(1, 1)) > kUpright * zoom ? kUprightLead : 0);
  return overlays;
}

}  // namespace

std::array<std::vector<double>, 2> zooms_between(const View& a, const View& b) {
  const double of_frames = std::sqrt(1.0 * b.size.width * b.size.height / a.size.width / a.size.height);
  const auto steps_in = [](double ratio) { return cvRound(std::log(ratio) / std::log(kZoomStep)); };
  std::array<std::vector<double>, 2> zooms;
  for (int step = steps_in(of_frames / kMostZoom); step <= steps_in(of_frames * kMostZoom); ++step)
    zooms[std::min(std::abs(step), std::abs(step - steps_in(of_frames))) <= 1 ? 0 : 1].push_back(
        std::pow(kZoomStep, step));
  return zooms;
}

std::vector<Overlay> likely_overlays(const View& a, const View& b, std::span<const double> zooms,
                                     size_t count) {
  std::vector<Overlay> all;
  for (const double zoom : zooms) std::ranges::copy(overlays_at(a, b, zoom), std::back_inserter(all));
  std::ranges::stable_sort(all, std::greater{}, &Overlay::height);
  std::vector<Overlay> distinct;
  for (const Overlay& overlay : all) {
    const auto is_alike = [&](const Overlay& other) {
      const auto is_near = [&](const cv::Vec3d& corner) {
        return cv::norm((overlay.b_from_a - other.b_from_a) * corner) <
               kSameOverlay * other.zoom * a.long_side();
      };
      return is_near({0, 0, 1}) && is_near({1.0 * a.size.width, 0, 1}) &&
             is_near({0, 1.0 * a.size.height, 1});
    };
    if (distinct.size() < count && std::ranges::none_of(distinct, is_alike)) distinct.push_back(overlay);
  }
  return distinct;
}

}  // namespace matchlift
