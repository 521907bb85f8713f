#include "dense/fusion.h"

#include <bit>

namespace matchlift::dense {
namespace {

constexpr float kDepthShare = 0.01F;  // two depths that differ by more are different surfaces
constexpr float kParallax = 2;        // pixels; so are two that are this far apart in the picture
constexpr float kOneSpot = 0.02F;     // radians; views from one spot make the same mistakes
constexpr float kClearlyApart = 4;    // tolerances
constexpr int kLeastAgreeing = 2;     // other views; twice as many if the picture hardly supports the depth
constexpr float kSteepestSlant = 6;   // the tangent of a surface's slant; a steeper one is an edge

// Of the plane through the pixels around that lie on this one's surface. A plane n . X = 1 has the inverse
// depth n . r along the direction r, which with its two slopes gives n.
cv::Vec3f normal_at(const cv::Mat1f& inverse_depths, cv::Point at, const Ray& ray, float focal) {
  constexpr int kStep = 3;  // pixels

  const float own = inverse_depths(at);
  const auto slope = [&](cv::Point along) {
    const cv::Point across(along.y, along.x);
    float sum = 0;
    float squares = FLT_EPSILON;
    for (int row = -1; row <= 1; ++row) {
      const auto value = [&](int step) {
        return inverse_depths(nearest_pixel(at + kStep * (step * along + row * across),
                                            {inverse_depths.cols, inverse_depths.rows}));
      };
      const float middle = value(0);
      for (const int step : {-2, -1, 1, 2}) {
        const float rise = value(step) - middle;
        const float most = own * kStep * kSteepestSlant / focal;
        if (!(std::abs(rise) < std::abs(step) * most && std::abs(middle - own) < most)) continue;
        sum += step * rise;
        squares += step * step;
      }
    }
    return sum / (kStep * squares);
  };
  return -cv::normalize(own * ray.by_x.cross(ray.by_y) + slope({1, 0}) * ray.by_y.cross(ray.direction) +
                        slope({0, 1}) * ray.direction.cross(ray.by_x));
}

// What the neighbours say of a pixel's depth.
struct Verdict {
  float inverse_depth = 0;  // that was judged
  float correction = 0;     // the factor to the mean of those that agree; 0 if too few do
  uint16_t seen_by = 0;
  bool is_sharpest = true;
};

class Judge {
 public:
  Judge(const DepthView& own, std::span<const DepthView> neighbours) : own_(own), neighbours_(neighbours) {
    for (const DepthView& other : neighbours)
      parallaxes_.push_back(parallax_between(own.camera, other.camera));
  }

  Verdict operator()(cv::Point at, const cv::Vec3f& ray) const {
    const float inverse_depth = own_.map.inverse_depths(at);
    const float focal = own_.optics.focal();
    Verdict verdict{inverse_depth};
    int agreeing = 0;
    int through = 0;  // views that see something behind the point, where it would be in their way
    float ratios = 1;
    for (size_t k = 0; k < neighbours_.size(); ++k) {
      const DepthView& other = neighbours_[k];
      const cv::Vec3f direction = parallaxes_[k](ray, inverse_depth);
      const cv::Point2f there = other.optics.project(direction);
      if (!is_inside(there, other.optics.size())) continue;
      const float farther = other.optics.depth_of(direction);  // than from its own camera
      const float ratio = other.inverse_depth_at(there) * farther / inverse_depth;
      const cv::Vec3f across = parallaxes_[k].epipole.cross(direction);
      const float angle =
          inverse_depth * std::sqrt(across.dot(across) / (direction.dot(direction) * ray.dot(ray)));
      const float tolerance = std::min(kDepthShare, kParallax / (angle * focal));
      through += ratio < 1 - kClearlyApart * tolerance ? 1 : 0;
      if (!(std::abs(ratio - 1) < tolerance)) continue;
      verdict.seen_by |= 1U << k;
      verdict.is_sharpest = verdict.is_sharpest && other.optics.focal() <= focal * farther;
      agreeing += angle > kOneSpot ? 1 : 0;
      ratios += ratio;
    }
    const int wanted = own_.map.costs(at) < kGuessedCost ? kLeastAgreeing : 2 * kLeastAgreeing;
    if (agreeing >= std::clamp<int>(neighbours_.size() / 2, 1, wanted) && agreeing >= through)
      verdict.correction = ratios / static_cast<float>(1 + std::popcount(verdict.seen_by));
    return verdict;
  }

 private:
  const DepthView& own_;
  std::span<const DepthView> neighbours_;
  std::vector<Parallax> parallaxes_;
};

}  // namespace

// Within a block of 2 x 2, the pixels of one surface share their verdict and their normal.
FusedImage fuse(const DepthView& own, std::span<const DepthView> neighbours) {
  const Judge judge(own, neighbours);
  const cv::Size size = own.optics.size();
  const cv::Matx33d back = own.camera.rotation.t();
  FusedImage fused{cv::Mat1f::zeros(size), cv::Mat3f::zeros(size)};
  for (cv::Point block; block.y < size.height; block.y += 2) {
    for (block.x = 0; block.x < size.width; block.x += 2) {
      Verdict verdict;
      cv::Vec3f normal;
      for (const cv::Point offset : {cv::Point(0, 0), {1, 0}, {1, 1}, {0, 1}}) {
        const cv::Point at = block + offset;
        if (!at.inside({{}, size}) || !(own.map.inverse_depths(at) > 0)) continue;
        const float inverse_depth = own.map.inverse_depths(at);
        const Ray ray = own.optics.ray(at);
        if (std::abs(verdict.inverse_depth / inverse_depth - 1) > kSteepestSlant / own.optics.focal()) {
          verdict = judge(at, ray.direction);
          if (verdict.correction > 0) normal = normal_at(own.map.inverse_depths, at, ray, own.optics.focal());
        }
        if (verdict.correction == 0) continue;
        const float mean = fused.inverse_depths(at) = inverse_depth * verdict.correction;
        fused.normals(at) = normal;
        if (verdict.is_sharpest)
          fused.points.push_back({back * (cv::Vec3d(ray.direction) / mean - own.camera.translation),
                                  back * cv::Vec3d(normal), at, verdict.seen_by});
      }
    }
  }
  return fused;
}

}  // namespace matchlift::dense
