#include "matchlift/eval/rendered_scene.h"

#include <array>
#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

constexpr double kTexelsPerUnit = 150;
constexpr double kFocal = 1.1;  // image widths
constexpr int kTextureLevels = 4;
constexpr int kLabelsPerFace = 8;
constexpr double kSensorNoise = 2;          // grey levels
constexpr double kLeastLabelCosine = 0.35;  // nobody could label a surface seen more edge-on

struct Box {
  cv::Vec2d centre;
  cv::Vec3d size;
  double turn;
  double hue;
};

// Overlapping shapes of many sizes, in colours around one hue.
cv::Mat3b paint(double width, double height, double hue, int saturation, cv::RNG& random) {
  cv::Mat3b canvas(cvRound(height * kTexelsPerUnit), cvRound(width * kTexelsPerUnit), cv::Vec3b(0, 0, 180));
  const auto shapes = static_cast<int>(width * height * 110);
  for (int k = 0; k < shapes; ++k) {
    const auto extent = static_cast<float>(7 + 70 * std::pow(1 - static_cast<double>(k) / shapes, 5));
    cv::Mat3b colour(1, 1);
    colour(0)[0] = static_cast<uint8_t>(std::fmod(hue + 180 + random.gaussian(9), 180));
    colour(0)[1] = static_cast<uint8_t>(random.uniform(saturation / 3, saturation));
    colour(0)[2] = static_cast<uint8_t>(random.uniform(70, 256));
    cv::cvtColor(colour, colour, cv::COLOR_HSV2BGR);
    const cv::RotatedRect shape{cv::Point{random.uniform(0, canvas.cols), random.uniform(0, canvas.rows)},
                                {extent * random.uniform(0.7F, 1.8F), extent * random.uniform(0.5F, 1.2F)},
                                random.uniform(0.0F, 180.0F)};
    std::array<cv::Point2f, 4> corners;
    shape.points(corners.data());
    if (k % 2 == 0) {
      cv::ellipse(canvas, shape, colour(0), cv::FILLED, cv::LINE_AA);
    } else {
      cv::fillConvexPoly(canvas, std::vector<cv::Point>(corners.begin(), corners.end()), colour(0),
                         cv::LINE_AA);
    }
  }
  return canvas;
}

cv::Vec3f sample(const cv::Mat3b& texture, const cv::Vec2d& at) {
  const double x = std::clamp(at[0] * texture.cols - 0.5, 0.0, texture.cols - 1.001);
  const double y = std::clamp(at[1] * texture.rows - 0.5, 0.0, texture.rows - 1.001);
  const cv::Point corner(static_cast<int>(x), static_cast<int>(y));
  const auto across = [&](int row) {
    return cv::Vec3f(texture(row, corner.x)) * (corner.x + 1 - x) +
           cv::Vec3f(texture(row, corner.x + 1)) * (x - corner.x);
  };
  return across(corner.y) * (corner.y + 1 - y) + across(corner.y + 1) * (y - corner.y);
}

}  // namespace

RenderedScene::RenderedScene(const SceneOptions& options) : options_(options) {
  cv::RNG random(options.seed + 1);
  const cv::Mat3b poster = paint(1.1, 1.1, 0, 255, random);
  const auto add = [&](const cv::Vec3d& corner, const cv::Vec3d& across, const cv::Vec3d& down,
                       const cv::Mat3b& texture) {
    faces_.push_back({corner, across, down, {texture}});
    std::vector<cv::Mat3b>& levels = faces_.back().texture;
    levels.resize(kTextureLevels);
    for (size_t level = 1; level < levels.size(); ++level) {
      cv::resize(levels[level - 1], levels[level], {}, 0.5, 0.5, cv::INTER_AREA);
    }
  };
  add({-3.2, 3.2, 0}, {6.4, 0, 0}, {0, -6.4, 0}, paint(6.4, 6.4, 20, 70, random));
  for (const Box& box :
       {Box{{-0.9, 0.7}, {1.7, 1.5, 2.3}, 0.3, 105}, Box{{1.3, 0.4}, {1.4, 1.6, 1.5}, -0.5, 18},
        Box{{-0.2, -1.5}, {1.5, 0.9, 0.9}, 0.1, 60}}) {
    const cv::Vec3d x = box.size[0] * cv::Vec3d(std::cos(box.turn), std::sin(box.turn), 0);
    const cv::Vec3d y = box.size[1] * cv::Vec3d(-std::sin(box.turn), std::cos(box.turn), 0);
    cv::Vec3d corner = cv::Vec3d(box.centre[0], box.centre[1], box.size[2]) - (x + y) / 2;
    add(corner + y, x, -y, paint(box.size[0], box.size[1], box.hue, 150, random));
    for (const cv::Vec3d& side : {x, y, -x, -y}) {
      cv::Mat3b wall = paint(cv::norm(side), box.size[2], box.hue, 190, random);
      if (wall.rows > poster.rows && (side == x || side == -x))
        poster.copyTo(wall(cv::Rect({(wall.cols - poster.cols) / 2, 25}, poster.size())));
      add(corner, side, {0, 0, -box.size[2]}, wall);
      corner += side;
    }
  }
}

cv::Matx33d RenderedScene::intrinsics() const {
  const auto [width, height] = options_.size;
  return {kFocal * width, 0, (width - 1) / 2.0, 0, kFocal * width, (height - 1) / 2.0, 0, 0, 1};
}

cv::Vec3d RenderedScene::eye(int view) const {
  const double angle = (options_.degrees * view / options_.views - 120) * CV_PI / 180;
  const double radius = 6.6 + 0.4 * std::sin(2.3 * view);
  return {radius * std::cos(angle), radius * std::sin(angle), 3.6 + 0.5 * std::cos(1.7 * view)};
}

cv::Matx34d RenderedScene::pose(int view) const {
  const cv::Vec3d origin = eye(view);
  const cv::Vec3d z = cv::normalize(cv::Vec3d(0.2 * std::sin(view), 0.2 * std::cos(3 * view), 0.6) - origin);
  const cv::Vec3d x = cv::normalize(z.cross({0, 0, 1}));
  const cv::Vec3d y = z.cross(x);
  return {x[0], x[1],           x[2], -x.dot(origin), y[0], y[1],
          y[2], -y.dot(origin), z[0], z[1],           z[2], -z.dot(origin)};
}

RenderedScene::Hit RenderedScene::trace(const cv::Vec3d& origin, const cv::Vec3d& direction) const {
  Hit nearest;
  for (const Face& face : faces_) {
    const cv::Vec3d outward = face.down.cross(face.across);
    const double approach = outward.dot(direction);
    if (approach >= 0) continue;
    const double distance = outward.dot(face.corner - origin) / approach;
    if (distance <= 0 || distance >= nearest.distance) continue;
    const cv::Vec3d offset = origin + distance * direction - face.corner;
    const cv::Vec2d at(offset.dot(face.across) / face.across.dot(face.across),
                       offset.dot(face.down) / face.down.dot(face.down));
    if (std::min(at[0], at[1]) >= 0 && std::max(at[0], at[1]) <= 1) nearest = {&face, distance, at};
  }
  return nearest;
}

cv::Mat3b RenderedScene::render(int view) const {
  const cv::Vec3d origin = eye(view);
  const cv::Matx33d ray_from_pixel = pose(view).get_minor<3, 3>(0, 0).t() * intrinsics().inv();
  const cv::Vec3d light = cv::normalize(cv::Vec3d(0.4, -0.5, 0.8));
  const double texels_at_unit_depth = kTexelsPerUnit / (kFocal * options_.size.width);  // in one pixel
  cv::Mat3f image(options_.size, {246, 240, 234});
  for (cv::Point at; at.y < image.rows; ++at.y) {
    for (at.x = 0; at.x < image.cols; ++at.x) {
      const Hit hit = trace(origin, ray_from_pixel * cv::Vec3d(at.x, at.y, 1));
      if (hit.face == nullptr) continue;
      const int level = std::clamp(std::ilogb(hit.distance * texels_at_unit_depth), 0, kTextureLevels - 1);
      const double shade = 0.82 + 0.22 * cv::normalize(hit.face->down.cross(hit.face->across)).dot(light);
      image(at) = sample(hit.face->texture[level], hit.at) * shade;
    }
  }
  cv::GaussianBlur(image, image, {}, 0.6);
  cv::Mat3f noise(image.size());
  cv::RNG(options_.seed * 1000 + view + 1).fill(noise, cv::RNG::NORMAL, 0, kSensorNoise);
  cv::Mat3b pixels;
  cv::Mat(image + noise).convertTo(pixels, CV_8U);
  return pixels;
}

Truth RenderedScene::truth() const {
  Truth truth;
  for (int view = 0; view < options_.views; ++view) truth.cameras.push_back(intrinsics() * pose(view));
  cv::RNG random(options_.seed + 2);
  for (const Face& face : faces_) {
    for (int k = 0; k < kLabelsPerFace; ++k) {
      cv::Vec3d point = face.corner + random.uniform(0.12, 0.88) * face.across;
      point += random.uniform(0.12, 0.88) * face.down;
      Label label{std::to_string(truth.labels.size())};
      for (int view = 0; view < options_.views; ++view) {
        const cv::Vec3d seen = truth.cameras[view] * cv::Vec4d(point[0], point[1], point[2], 1);
        const cv::Point2d pixel(seen[0] / seen[2], seen[1] / seen[2]);
        const cv::Vec3d direction = cv::normalize(point - eye(view));
        const bool faces_camera =
            cv::normalize(face.across.cross(face.down)).dot(direction) > kLeastLabelCosine;
        if (faces_camera && trace(eye(view), direction).face == &face &&
            cv::Rect2d({}, cv::Size2d(options_.size)).contains(pixel)) {
          label.positions.emplace_back(view, pixel);
        }
      }
      if (label.positions.size() > 1) truth.labels.push_back(std::move(label));
    }
  }
  return truth;
}

DenseTruth RenderedScene::dense_truth(int from, int to) const {
  const cv::Size size = options_.size;
  const cv::Vec3d origin = eye(from);
  const cv::Vec3d target = eye(to);
  const cv::Matx33d ray_from_pixel = pose(from).get_minor<3, 3>(0, 0).t() * intrinsics().inv();
  const cv::Matx34d camera = intrinsics() * pose(to);
  DenseTruth truth{from, to, cv::Mat2f(size, {NAN, NAN}), cv::Mat1b::zeros(size), cv::Mat1b::zeros(size)};
  for (cv::Point at; at.y < size.height; ++at.y) {
    for (at.x = 0; at.x < size.width; ++at.x) {
      const cv::Vec3d ray = ray_from_pixel * cv::Vec3d(at.x, at.y, 1);
      const Hit hit = trace(origin, ray);
      if (hit.face == nullptr) continue;
      const cv::Vec3d point = origin + hit.distance * ray;
      const cv::Vec3d seen = camera * cv::Vec4d(point[0], point[1], point[2], 1);
      const cv::Point2f there = cv::Point2d(seen[0] / seen[2], seen[1] / seen[2]);
      truth.positions(at) = there;
      const bool is_seen = seen[2] > 0 && cv::Point(there).inside({{}, size}) &&
                           trace(target, point - target).face == hit.face;
      (is_seen ? truth.visible : truth.hidden)(at) = 255;
    }
  }
  return truth;
}

}  // namespace matchlift
