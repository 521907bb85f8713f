// COLMAP's camera models, to and from a Lens.
#pragma once

#include "io/colmap_cameras.h"

namespace matchlift {

inline constexpr int64_t kColmapSimpleRadial = 2;

// In pixels, anywhere in the image: two lenses that differ by less are taken for the same.
inline constexpr double kSameLens = 0.25;

struct ColmapLens {
  int64_t model = -1;
  std::vector<double> parameters;

  static ColmapLens from_bytes(int64_t model, std::string_view parameters);
  static std::optional<ColmapLens> named(std::string_view model);  // with all its parameters at 0
  std::string name() const;                                        // of the model

  bool operator==(const ColmapLens&) const = default;
};

struct ConvertedLens {
  Lens lens;
  double error = 0;  // the most, in pixels, over the image
};

// A model with other terms than a Lens has is fitted by least squares over the image. Nothing for an unknown
// model, or for parameters that do not suit it.
std::optional<ConvertedLens> lens_from_colmap(const ColmapLens& given, cv::Size size);

// The fisheye model holds a perspective lens too, but for its tangential terms.
ConvertedLens as_fisheye(const Lens& lens, cv::Size size);

ColmapLens colmap_lens(const Lens& lens);  // as OPENCV, OPENCV_FISHEYE or EQUIRECTANGULAR

// In this model if that can hold the lens, and otherwise as above.
ColmapLens colmap_lens(const Lens& lens, cv::Size size, int64_t model);

}  // namespace matchlift
