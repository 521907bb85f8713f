#include "world/earth.h"

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "geometry/point_index.h"
#include "thinned.h"

namespace matchlift {
namespace {

// The ellipsoid of WGS 84.
constexpr double kEquatorRadius = 6378137;
constexpr double kFlattening = 1 / 298.257223563;

constexpr int kNearbyImages = 3;  // along a survey's strip, and one across to the next

// Its rows are east, north and up at the fix, in Earth-centred coordinates.
cv::Matx33d axes_at(const GpsFix& fix) {
  const double latitude = fix.latitude * CV_PI / 180;
  const double longitude = fix.longitude * CV_PI / 180;
  const cv::Vec3d east(-std::sin(longitude), std::cos(longitude), 0);
  const cv::Vec3d up(std::cos(latitude) * east[1], -std::cos(latitude) * east[0], std::sin(latitude));
  const cv::Vec3d north = up.cross(east);
  return {east[0], east[1], east[2], north[0], north[1], north[2], up[0], up[1], up[2]};
}

cv::Vec3d earth_centred(const GpsFix& fix) {
  const cv::Vec3d up(axes_at(fix).row(2).val);
  const double squared_eccentricity = kFlattening * (2 - kFlattening);
  const double radius = kEquatorRadius / std::sqrt(1 - squared_eccentricity * up[2] * up[2]);
  return (radius + (std::isnan(fix.altitude) ? 0 : fix.altitude)) * up -
         cv::Vec3d(0, 0, squared_eccentricity * radius * up[2]);
}

GpsFix middle_fix(const std::vector<GpsFix>& fixes) {
  cv::Vec3d middle;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (const GpsFix& fix : fixes) values.push_back(earth_centred(fix)[axis]);
    middle[axis] = median_of(values);
  }
  return std::ranges::min(fixes, {},
                          [&](const GpsFix& fix) { return cv::norm(earth_centred(fix) - middle); });
}

}  // namespace

LocalFixes to_east_north_up(const Fixes& fixes) {
  int majority = 0;
  for (const std::optional<GpsFix>& fix : fixes) majority += fix ? (std::isnan(fix->altitude) ? -1 : 1) : 0;
  std::set<double> altitudes;
  for (const std::optional<GpsFix>& fix : fixes) {
    if (fix && !std::isnan(fix->altitude)) altitudes.insert(fix->altitude);
  }
  if (altitudes.size() == 1) majority = 0;  // it was filled in, and would level a slope
  std::vector<int> images;
  std::vector<GpsFix> used;
  for (int image = 0; image < std::ssize(fixes); ++image) {
    const std::optional<GpsFix>& fix = fixes[image];
    if (!fix || (majority > 0 && std::isnan(fix->altitude))) continue;
    images.push_back(image);
    used.push_back({fix->latitude, fix->longitude, majority > 0 ? fix->altitude : NAN});
  }
  LocalFixes local{{}, std::vector<std::optional<cv::Vec3d>>(fixes.size())};
  if (used.empty()) return local;
  const GpsFix origin = local.origin.emplace(middle_fix(used));
  for (size_t k = 0; k < used.size(); ++k) {
    const cv::Vec3d at = axes_at(origin) * (earth_centred(used[k]) - earth_centred(origin));
    local.positions[images[k]] = {at[0], at[1], majority > 0 ? at[2] : 0};
  }
  return local;
}

std::vector<ImagePair> nearby_pairs(const Fixes& fixes) {
  const LocalFixes local = to_east_north_up(fixes);
  std::vector<int> images;
  std::vector<cv::Point2f> places;
  for (int image = 0; image < std::ssize(fixes); ++image) {
    if (const std::optional<cv::Vec3d>& at = local.positions[image]) {
      images.push_back(image);
      places.emplace_back(cv::Point2d((*at)[0], (*at)[1]));
    }
  }
  if (images.empty()) return {};
  const PointIndex index(places);
  std::set<ImagePair> pairs;
  for (size_t k = 0; k < images.size(); ++k) {
    for (const int other : index.nearest(places[k], 1 + kNearbyImages)) {
      // A receiver with no signal repeats its last fix.
      if (places[other] != places[k]) pairs.insert(std::minmax(images[k], images[other]));
    }
  }
  return {pairs.begin(), pairs.end()};
}

}  // namespace matchlift
