#include "io/colmap_cameras.h"

#include <opencv2/core.hpp>

namespace matchlift {
namespace {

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

std::optional<Camera> turned_camera(const Camera& camera, cv::Size stored, int orientation) {
  const cv::Matx22d turn = turn_of(orientation);
  if (cv::determinant(turn) < 0) return std::nullopt;
  const cv::Matx33d roll(turn(0, 0), turn(0, 1), 0, turn(1, 0), turn(1, 1), 0, 0, 0, 1);
  return Camera{turned_lens(camera.lens, stored, orientation), roll * camera.rotation,
                roll * camera.translation, camera.group, camera.doubtful};
}

cv::Size stored_size(const Image& image, const View& view) {
  return image.orientation >= 5 ? cv::Size(view.size.height, view.size.width) : view.size;
}

std::vector<cv::Point2f> stored_points(const Image& image, const View& view) {
  std::vector<cv::Point2f> points = view.points;
  for (cv::Point2f& point : points)
    point = displayed_from_stored(point, view.size, undoing(image.orientation));
  return points;
}

std::vector<cv::Point2f> stored_keypoints(const Image& image, const View& view) {
  std::vector<cv::Point2f> keypoints = stored_points(image, view);
  for (cv::Point2f& point : keypoints) point += kPixelCentre;
  return keypoints;
}

Lens stored_lens(const Lens& lens, const Image& image, const View& view) {
  Lens stored = turned_lens(lens, view.size, undoing(image.orientation));
  stored.shutter = {};  // which no format of export has
  return stored;
}

std::optional<Camera> stored_camera(const Camera& camera, const Image& image, const View& view) {
  std::optional<Camera> stored = turned_camera(camera, view.size, undoing(image.orientation));
  if (stored) stored->lens = stored_lens(camera.lens, image, view);
  return stored;
}

}  // namespace matchlift
