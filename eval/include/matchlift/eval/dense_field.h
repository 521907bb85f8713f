// Where every pixel of one image lies in another, and how far that can be trusted.
#pragma once

#include <array>
#include <cmath>
#include <opencv2/core/mat.hpp>
#include <string_view>

namespace matchlift {

// Why a pixel's position is known, or is not.
enum class Reason : uint8_t {
  kMatched,       // the images agree on it
  kInterpolated,  // from the tracks alone, with no look at the images
  kHidden,        // something else covers it in the target
  kOutside,       // it leaves the target's frame
  kUnsure,        // the two directions disagree, and the images do not decide between them
  kUnreached,     // it is transparent, or no tracks lead to the target
};
inline constexpr std::array<std::string_view, 6> kReasonNames = {"matched", "interpolated", "hidden",
                                                                 "outside", "unsure",       "unreached"};

inline bool is_known(Reason reason) { return reason == Reason::kMatched || reason == Reason::kInterpolated; }

struct Correspondence {
  cv::Point2f position = {NAN, NAN};  // only a guess unless the reason is_known(); NaN if there is none
  Reason reason = Reason::kUnreached;
  float confidence = 0;  // from 0 to 1; it ranks pixels, and is not a probability
};

// The matrices share one grid, which is stretched over the source image and may be coarser than it.
struct DenseField {
  cv::Size size;        // of the source image
  cv::Mat2f positions;  // in full-size pixels of the target
  cv::Mat1b reasons;
  cv::Mat1b confidences;  // 255 stands for 1

  // For a full-size pixel of the source. Positions are interpolated, but never across an edge in depth.
  Correspondence at(cv::Point2f pixel) const;

  DenseField resampled(cv::Size grid) const;

  // On to a third image, by a field that starts in this one's target.
  DenseField followed_by(const DenseField& next) const;

  // Where there is no guess, a pixel moves as the nearest one that has a position. The reasons stay.
  DenseField filled() const;

  // The positions, with NaN where they are not known.
  cv::Mat2f known_positions() const;
};

}  // namespace matchlift
