#include "io/colmap_lenses.h"

#include <algorithm>
#include <numeric>
#include <opencv2/core.hpp>
#include <span>

namespace matchlift {
namespace {

// The parameters are the focal lengths, the centre, and then the distortion's terms. Each equation takes a
// unit direction to the normalised image plane.
using Terms = std::span<const double>;
using Equation = cv::Point2d (*)(const cv::Vec3d& direction, Terms k);

cv::Point2d by_tangent(const cv::Vec3d& d) { return cv::Point2d(d[0], d[1]) / (d[2] > 0 ? d[2] : NAN); }
cv::Point2d by_angle(const cv::Vec3d& d) {
  return cv::Point2d(d[0], d[1]) * std::acos(d[2]) / std::hypot(d[0], d[1]);
}

// 1 + k1 |p|^2 + k2 |p|^4 + ...
double radial(cv::Point2d p, std::initializer_list<double> k) {
  return 1 + std::accumulate(std::rbegin(k), std::rend(k), 0.0,
                             [&](double sum, double term) { return (sum + term) * p.dot(p); });
}

cv::Point2d tangential(cv::Point2d p, cv::Point2d axis) { return 2 * p.dot(axis) * p + p.dot(p) * axis; }

cv::Point2d full_opencv(const cv::Vec3d& d, Terms k) {
  const cv::Point2d p = by_tangent(d);
  return p * radial(p, {k[0], k[1], k[4]}) / radial(p, {k[5], k[6], k[7]}) + tangential(p, {k[3], k[2]});
}

cv::Point2d field_of_view(const cv::Vec3d& d, Terms k) {
  const cv::Point2d p = by_tangent(d);
  const double omega = std::max(1e-6, std::abs(k[0]));
  return p * std::atan(2 * cv::norm(p) * std::tan(omega / 2)) / (omega * cv::norm(p));
}

cv::Point2d thin_prism(const cv::Vec3d& d, Terms k) {
  const cv::Point2d p = by_angle(d);
  return p * radial(p, {k[0], k[1], k[4], k[5]}) + tangential(p, {k[3], k[2]}) +
         p.dot(p) * cv::Point2d(k[6], k[7]);
}

cv::Point2d radial_then_thin_prism(const cv::Vec3d& d, Terms k) {
  const cv::Point2d p = by_angle(d) * radial(by_angle(d), {k[0], k[1], k[2], k[3], k[4], k[5]});
  return p + tangential(p, {k[6], k[7]}) +
         cv::Point2d(radial(p, {k[8], k[9]}) - 1, radial(p, {k[10], k[11]}) - 1);
}

// The direction of p is (p, 1 + k |p|^2).
cv::Point2d division(const cv::Vec3d& d, Terms k) {
  return 2 * cv::Point2d(d[0], d[1]) / (d[2] + std::sqrt(d[2] * d[2] - 4 * k[0] * (1 - d[2] * d[2])));
}

cv::Point2d enhanced_unified(const cv::Vec3d& d, Terms k) {
  return cv::Point2d(d[0], d[1]) /
         (k[0] * std::sqrt(k[1] * (1 - d[2] * d[2]) + d[2] * d[2]) + (1 - k[0]) * d[2]);
}

struct ColmapModel {
  const char* name;
  size_t focals;
  size_t terms;
  LensModel kind = LensModel::kPerspective;  // whose first terms these are, if there is no equation
  Equation equation = nullptr;
};
constexpr LensModel kRound = LensModel::kFisheye;
constexpr std::array<ColmapModel, 17> kColmapModels = {
    {// by number
     {"SIMPLE_PINHOLE", 1, 0},
     {"PINHOLE", 2, 0},
     {"SIMPLE_RADIAL", 1, 1},
     {"RADIAL", 1, 2},
     {"OPENCV", 2, 4},
     {"OPENCV_FISHEYE", 2, 4, kRound},
     {"FULL_OPENCV", 2, 8, {}, full_opencv},
     {"FOV", 2, 1, {}, field_of_view},
     {"SIMPLE_RADIAL_FISHEYE", 1, 1, kRound},
     {"RADIAL_FISHEYE", 1, 2, kRound},
     {"THIN_PRISM_FISHEYE", 2, 8, {}, thin_prism},
     {"RAD_TAN_THIN_PRISM_FISHEYE", 2, 12, {}, radial_then_thin_prism},
     {"SIMPLE_DIVISION", 1, 1, {}, division},
     {"DIVISION", 2, 1, {}, division},
     {"SIMPLE_FISHEYE", 1, 0, kRound},
     {"FISHEYE", 2, 0, kRound},
     {"EUCM", 2, 2, {}, enhanced_unified}}};
constexpr int64_t kOpenCv = 4;
constexpr int64_t kOpenCvFisheye = 5;
constexpr int64_t kSphere = 17;  // its parameters are the width and the height
constexpr std::string_view kSphereName = "EQUIRECTANGULAR";

struct Sighting {
  cv::Vec3d direction;
  cv::Point2d pixel;
};

// Along spokes from the axis, until each leaves the image or its distortion folds back.
std::vector<Sighting> sightings(const Lens& lens, cv::Size size, Equation equation, Terms k) {
  constexpr int kSpokes = 48;
  const double step = std::min(1.0, std::hypot(size.width, size.height) / lens.focal.x) / 100;  // radians
  std::vector<Sighting> found;
  for (int spoke = 0; spoke < kSpokes; ++spoke) {
    const double turn = 2 * CV_PI * spoke / kSpokes;
    double last = 0;
    for (int count = 1; count < 300; ++count) {
      const double angle = count * step;
      const cv::Vec3d direction(std::sin(angle) * std::cos(turn), std::sin(angle) * std::sin(turn),
                                std::cos(angle));
      const cv::Point2d p = equation(direction, k);
      const cv::Point2d pixel = lens.centre + cv::Point2d(lens.focal.x * p.x, lens.focal.y * p.y);
      if (!(cv::norm(p) > last) || !cv::Rect2d({}, size).contains(pixel)) break;
      last = cv::norm(p);
      found.push_back({direction, pixel});
    }
  }
  return found;
}

std::vector<Sighting> sightings_on_grid(const Lens& lens, cv::Size size) {
  constexpr int kSteps = 8;
  std::vector<Sighting> seen;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const cv::Point2d pixel = cv::Point2d(size.width * column, size.height * row) / kSteps;
      seen.push_back({lens.direction(pixel), pixel});
    }
  }
  return seen;
}

double worst_error(const Lens& lens, std::span<const Sighting> seen) {
  double worst = 0;
  for (const auto& [direction, pixel] : seen)
    worst = std::max(worst, cv::norm(lens.project(direction).value_or(cv::Point2d(1e9, 0)) - pixel));
  return worst;
}

// Both kinds of Lens are linear in a common scale s and in s times each term.
ConvertedLens fitted_lens(Lens lens, LensModel kind, std::span<const Sighting> seen) {
  cv::Mat1d rows;
  cv::Mat1d wanted;
  for (const auto& [direction, pixel] : seen) {
    const bool is_round = kind == kRound;
    const cv::Point2d p = is_round ? by_angle(direction) : by_tangent(direction);
    const double rr = p.dot(p);
    const cv::Point2d third = is_round ? p * rr * rr * rr : tangential(p, {0, 1});
    const cv::Point2d fourth = is_round ? third * rr : tangential(p, {1, 0});
    rows.push_back(cv::Mat1d(cv::Matx<double, 2, 5>(p.x, p.x * rr, p.x * rr * rr, third.x, fourth.x,  //
                                                    p.y, p.y * rr, p.y * rr * rr, third.y, fourth.y)));
    wanted.push_back((pixel.x - lens.centre.x) / lens.focal.x);
    wanted.push_back((pixel.y - lens.centre.y) / lens.focal.y);
  }
  cv::Mat1d x;
  if (rows.rows < rows.cols * 2 || rows.empty() || !cv::checkRange(rows) ||
      !cv::solve(rows, wanted, x, cv::DECOMP_QR) || !(x(0) > 0))
    return {lens, HUGE_VAL};
  lens = {kind, lens.focal * x(0), lens.centre, {x(1) / x(0), x(2) / x(0), x(3) / x(0), x(4) / x(0)}};
  return {lens, worst_error(lens, seen)};
}

// Terms that the model lacks are dropped, and its further ones are 0.
ColmapLens truncated(const Lens& lens, int64_t number) {
  const ColmapModel& model = kColmapModels.at(number);
  std::vector<double> v = {lens.focal.x, lens.focal.y};
  if (model.focals == 1) v = {(lens.focal.x + lens.focal.y) / 2};
  v.insert(v.end(), {lens.centre.x + kPixelCentre.x, lens.centre.y + kPixelCentre.y});
  v.insert(v.end(), lens.distortion.begin(), lens.distortion.end());
  v.resize(model.focals + 2 + model.terms);
  return {number, v};
}

bool is_known_model(int64_t number) { return number >= 0 && number < std::ssize(kColmapModels); }

}  // namespace

ColmapLens ColmapLens::from_bytes(int64_t model, std::string_view parameters) {
  ColmapLens lens{model, std::vector<double>(parameters.size() / sizeof(double))};
  std::copy_n(parameters.data(), lens.parameters.size() * sizeof(double),
              reinterpret_cast<char*>(lens.parameters.data()));
  return lens;
}

std::optional<ColmapLens> ColmapLens::named(std::string_view model) {
  if (model == kSphereName) return ColmapLens{kSphere, {0, 0}};
  const auto* const found = std::ranges::find(kColmapModels, model, &ColmapModel::name);
  if (found == kColmapModels.end()) return std::nullopt;
  return ColmapLens{found - kColmapModels.begin(), std::vector<double>(found->focals + 2 + found->terms)};
}

std::string ColmapLens::name() const {
  if (model == kSphere) return std::string(kSphereName);
  return is_known_model(model) ? kColmapModels.at(model).name : "number " + std::to_string(model);
}

std::optional<ConvertedLens> lens_from_colmap(const ColmapLens& given, cv::Size size) {
  if (given == colmap_lens(sphere_lens(size))) return ConvertedLens{sphere_lens(size)};
  if (!is_known_model(given.model)) return std::nullopt;
  const auto& [name, focals, terms, kind, equation] = kColmapModels.at(given.model);
  const std::vector<double>& v = given.parameters;
  if (v.size() != focals + 2 + terms ||
      !std::ranges::all_of(v, [](double value) { return std::abs(value) < 1e7; }) ||
      std::min(v[0], v[focals - 1]) < 1)
    return std::nullopt;
  Lens lens{kind, {v[0], v[focals - 1]}, cv::Point2d(v[focals], v[focals + 1]) - cv::Point2d(kPixelCentre)};
  const Terms k = Terms(v).last(terms);
  if (equation == nullptr) {
    std::ranges::copy(k, lens.distortion.begin());
    return ConvertedLens{lens};
  }
  const std::vector<Sighting> seen = sightings(lens, size, equation, k);
  const ConvertedLens flat = fitted_lens(lens, LensModel::kPerspective, seen);
  const ConvertedLens round = fitted_lens(lens, kRound, seen);
  const ConvertedLens& best = flat.error <= std::max(kSameLens, round.error) ? flat : round;
  return best.error < size.width ? std::optional(best) : std::nullopt;
}

ConvertedLens as_fisheye(const Lens& lens, cv::Size size) {
  return lens.model == kRound ? ConvertedLens{lens}
                              : fitted_lens(lens, kRound, sightings_on_grid(lens, size));
}

ColmapLens colmap_lens(const Lens& lens) {
  if (lens.is_sphere())
    return {kSphere, {std::round(2 * CV_PI * lens.focal.x), std::round(CV_PI * lens.focal.y)}};
  return truncated(lens, lens.model == kRound ? kOpenCvFisheye : kOpenCv);
}

ColmapLens colmap_lens(const Lens& lens, cv::Size size, int64_t model) {
  if (!is_known_model(model) || lens.is_sphere()) return colmap_lens(lens);
  const std::vector<Sighting> seen = sightings_on_grid(lens, size);
  const ColmapLens simpler = truncated(lens, model);
  const std::optional<ConvertedLens> back = lens_from_colmap(simpler, size);
  return back && back->error + worst_error(back->lens, seen) <= kSameLens ? simpler : colmap_lens(lens);
}

}  // namespace matchlift
