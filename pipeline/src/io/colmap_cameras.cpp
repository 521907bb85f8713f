#include "matchlift/io/colmap_cameras.h"

#include <algorithm>
#include <cstring>
#include <opencv2/core.hpp>

namespace matchlift {
namespace {

// COLMAP's models, by number. The parameters are the focal lengths, the centre, and then the distortion.
struct ModelLayout {
  size_t focals;
  size_t terms;  // of those, the ones that a Lens has too
  LensModel model;
};
constexpr LensModel kFlat = LensModel::kPerspective;
constexpr LensModel kRound = LensModel::kFisheye;
constexpr std::array<ModelLayout, 11> kLayouts = {{{1, 0, kFlat},     // SIMPLE_PINHOLE
                                                   {2, 0, kFlat},     // PINHOLE
                                                   {1, 1, kFlat},     // SIMPLE_RADIAL
                                                   {1, 2, kFlat},     // RADIAL
                                                   {2, 4, kFlat},     // OPENCV
                                                   {2, 4, kRound},    // OPENCV_FISHEYE
                                                   {2, 4, kFlat},     // FULL_OPENCV
                                                   {2, 0, kFlat},     // FOV
                                                   {1, 1, kRound},    // SIMPLE_RADIAL_FISHEYE
                                                   {1, 2, kRound},    // RADIAL_FISHEYE
                                                   {2, 2, kRound}}};  // THIN_PRISM_FISHEYE

// Each EXIF orientation undoes itself, but for the two quarter turns, which undo each other.
int undoing(int orientation) { return orientation == 6 ? 8 : (orientation == 8 ? 6 : orientation); }

// What an orientation does to directions in the image.
cv::Matx22d turn_of(int orientation) {
  const cv::Point2f x = displayed_from_stored({1, 0}, {1, 1}, orientation);
  const cv::Point2f y = displayed_from_stored({0, 1}, {1, 1}, orientation);
  return {x.x, y.x, x.y, y.y};
}

}  // namespace

cv::Point2f displayed_from_stored(cv::Point2f position, cv::Size stored, int orientation) {
  if (orientation >= 5) {
    std::swap(position.x, position.y);
    std::swap(stored.width, stored.height);
  }
  const int flips = (orientation - 1) % 4;
  if (flips == 1 || flips == 2) position.x = static_cast<float>(stored.width - 1) - position.x;
  if (flips >= 2) position.y = static_cast<float>(stored.height - 1) - position.y;
  return position;
}

Lens turned_lens(const Lens& lens, cv::Size stored, int orientation) {
  const cv::Matx22d turn = turn_of(orientation);
  Lens turned = lens;
  turned.centre = turn * lens.centre + cv::Point2d(displayed_from_stored({}, stored, orientation));
  if (orientation >= 5) std::swap(turned.focal.x, turned.focal.y);
  if (lens.model == LensModel::kPerspective) {  // (p2, p1) turns as a direction does
    const cv::Point2d tangential = turn * cv::Point2d(lens.distortion[3], lens.distortion[2]);
    turned.distortion = {lens.distortion[0], lens.distortion[1], tangential.y, tangential.x};
  }
  return turned;
}

cv::Size stored_size(const Image& image, const View& view) {
  return image.orientation >= 5 ? cv::Size(view.size.height, view.size.width) : view.size;
}

std::vector<cv::Point2f> stored_keypoints(const Image& image, const View& view) {
  std::vector<cv::Point2f> keypoints;
  for (const cv::Point2f& point : view.points)
    keypoints.push_back(displayed_from_stored(point, view.size, undoing(image.orientation)) + kPixelCentre);
  return keypoints;
}

Lens stored_lens(const Lens& lens, const Image& image, const View& view) {
  return turned_lens(lens, view.size, undoing(image.orientation));
}

std::optional<Camera> stored_camera(const Camera& camera, const Image& image, const View& view) {
  const cv::Matx22d turn = turn_of(undoing(image.orientation));
  if (cv::determinant(turn) < 0) return std::nullopt;
  const cv::Matx33d roll(turn(0, 0), turn(0, 1), 0, turn(1, 0), turn(1, 1), 0, 0, 0, 1);
  return Camera{stored_lens(camera.lens, image, view), roll * camera.rotation, roll * camera.translation,
                camera.group, camera.doubtful};
}

std::optional<Lens> lens_from_colmap(int64_t model, std::string_view parameters) {
  if (model < 0 || model >= std::ssize(kLayouts)) return std::nullopt;
  const auto [focals, terms, kind] = kLayouts.at(model);
  std::array<double, 8> v{};
  const size_t bytes = (focals + 2 + terms) * sizeof(double);
  if (parameters.size() < bytes) return std::nullopt;
  std::memcpy(v.data(), parameters.data(), bytes);
  if (!std::ranges::all_of(v, [](double value) { return std::abs(value) < 1e7; }) ||
      std::min(v[0], v[focals - 1]) < 1)
    return std::nullopt;
  Lens lens{kind, {v[0], v[focals - 1]}, cv::Point2d(v[focals], v[focals + 1]) - cv::Point2d(kPixelCentre)};
  std::copy_n(&v[focals + 2], terms, lens.distortion.begin());
  return lens;
}

ColmapLens colmap_lens(const Lens& lens) {
  const bool is_fisheye = lens.model == LensModel::kFisheye;
  const auto [d1, d2, d3, d4] = lens.distortion;
  return {is_fisheye ? 5 : 4,
          is_fisheye ? "OPENCV_FISHEYE" : "OPENCV",
          {lens.focal.x, lens.focal.y, lens.centre.x + kPixelCentre.x, lens.centre.y + kPixelCentre.y, d1, d2,
           d3, d4}};
}

}  // namespace matchlift
