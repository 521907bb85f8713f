#include "image/tone_map.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace matchlift {
namespace {

constexpr double kWhiteNits = 203;     // of paper, by ITU-R BT.2408
constexpr double kHlgPeakNits = 1000;  // of the reference display
constexpr double kHlgGamma = 1.2;      // at that peak
constexpr float kKnee = 0.6F;          // of white; brighter light is compressed, and never clips

// A function from 0 to 1, at each 16-bit value.
class Curve {
 public:
  explicit Curve(double (*function)(double)) : values_(UINT16_MAX + 1) {
    for (int k = 0; k <= UINT16_MAX; ++k) values_[k] = static_cast<float>(function(k / double{UINT16_MAX}));
  }
  float operator[](uint16_t code) const { return values_[code]; }
  float operator()(float x) const { return values_[cv::saturate_cast<uint16_t>(x * UINT16_MAX)]; }

 private:
  std::vector<float> values_;
};

// Scene light, from 0 to 1.
double from_hlg(double signal) {
  constexpr double kA = 0.17883277;
  return signal <= 0.5 ? signal * signal / 3
                       : (std::exp((signal - 0.5) / kA + std::log(4 * kA)) + 1 - 4 * kA) / 12;
}

// From scene light to displayed light in whites, at this luminance.
double hlg_gain(double luminance) { return kHlgPeakNits / kWhiteNits * std::pow(luminance, kHlgGamma - 1); }

// Displayed light, in whites.
double from_pq(double signal) {
  const double root = std::pow(signal, 32.0 / 2523);
  return 10'000 / kWhiteNits *
         std::pow(std::max(root - 107.0 / 128, 0.0) / (2413.0 / 128 - 2392.0 / 128 * root), 8192.0 / 1305);
}

double to_srgb(double light) {
  return 255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055);
}

// In the order blue, green, red.
cv::Matx33f bt709_from(Hdr::Primaries primaries) {
  if (primaries == Hdr::kBt709) return cv::Matx33f::eye();
  if (primaries == Hdr::kP3) return {1.0983F, -0.0786F, -0.0196F, 0, 1.0421F, -0.0421F, 0, -0.2249F, 1.2249F};
  return {1.1187F, -0.1006F, -0.0182F, -0.0083F, 1.1329F, -0.1246F, -0.0728F, -0.5876F, 1.6605F};
}

}  // namespace

std::optional<Hdr> hdr_from_codes(int primaries, int transfer) {
  constexpr int kCinemaP3 = 11;  // which differs in its white alone
  if (transfer != Hdr::kPq && transfer != Hdr::kHlg) return std::nullopt;
  Hdr hdr{static_cast<Hdr::Transfer>(transfer)};
  if (primaries == Hdr::kBt709) hdr.primaries = Hdr::kBt709;
  if (primaries == Hdr::kP3 || primaries == kCinemaP3) hdr.primaries = Hdr::kP3;
  return hdr;
}

cv::Mat3b tone_mapped(const cv::Mat3w& frame, Hdr hdr) {
  static const Curve kHlg(from_hlg);
  static const Curve kPq(from_pq);
  static const Curve kGain(hlg_gain);
  static const Curve kSrgb(to_srgb);
  const cv::Vec3f luminance(0.0593F, 0.6780F, 0.2627F);
  const cv::Matx33f to_bt709 = bt709_from(hdr.primaries);
  const Curve& decoded = hdr.transfer == Hdr::kHlg ? kHlg : kPq;
  cv::Mat3b picture(frame.size());
  std::transform(frame.begin(), frame.end(), picture.begin(), [&](const cv::Vec3w& signal) {
    cv::Vec3f light(decoded[signal[0]], decoded[signal[1]], decoded[signal[2]]);
    if (hdr.transfer == Hdr::kHlg) light *= kGain(light.dot(luminance));
    light = to_bt709 * light;
    // Reinhard's curve above the knee, on the brightest channel so that hues stay.
    const float brightest = std::max({light[0], light[1], light[2]});
    if (const float over = brightest - kKnee; over > 0)
      light *= (kKnee + over / (1 + over / (1 - kKnee))) / brightest;
    return cv::Vec3b(cv::Vec3f(kSrgb(light[0]), kSrgb(light[1]), kSrgb(light[2])));
  });
  return picture;
}

}  // namespace matchlift
