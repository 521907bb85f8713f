// Values as bytes, for the cache and for workers. Only the same build reads them.
#pragma once

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/set.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/utility.hpp>
#include <cereal/types/vector.hpp>
#include <concepts>
#include <sstream>

#include "matchlift/features/view.h"
#include "matchlift/joint.h"
#include "matchlift/solve.h"

namespace matchlift {

std::string to_bytes(const auto&... values) {
  std::ostringstream stream;
  cereal::BinaryOutputArchive{stream}(values...);
  return std::move(stream).str();
}

void from_bytes(std::string bytes, auto&... values) {
  std::istringstream stream(std::move(bytes));
  cereal::BinaryInputArchive{stream}(values...);
}

void serialize(auto& archive, View& view) {
  archive(view.size.width, view.size.height, view.points, view.descriptors, view.first_descriptor, view.lens,
          view.scales, view.picture.pixels, view.picture.mask, view.picture.full_size.width,
          view.picture.full_size.height);
}
void serialize(auto& archive, Point& point) { archive(point.object, point.index); }
void serialize(auto& archive, Lens& lens) {
  archive(lens.model, lens.focal.x, lens.focal.y, lens.centre.x, lens.centre.y, lens.distortion,
          lens.shutter.turn.val, lens.shutter.reads_columns);
}
void serialize(auto& archive, Camera& camera) {
  archive(camera.lens, camera.rotation.val, camera.translation.val, camera.group, camera.doubtful,
          camera.uncertainty, camera.has_baseline);
}
void serialize(auto& archive, MatchVerdict& verdict) { archive(verdict.cause, verdict.error); }
void serialize(auto& archive, PairVerdict& verdict) {
  archive(verdict.model, verdict.is_false, verdict.matches);
}
void serialize(auto& archive, Routes& routes) {
  archive(routes.consistent, routes.search, routes.convex, routes.proved_optimal);
}
void serialize(auto& archive, SolverSummary& summary) {  // less its time, which a second run does not spend
  archive(summary.method, summary.status, summary.universe, summary.iterations, summary.objective,
          summary.relaxed_objective, summary.bound, summary.routes);
}

}  // namespace matchlift

namespace cv {
void serialize(auto& archive, Size& size) { archive(size.width, size.height); }
void serialize(auto& archive, Point2f& point) { archive(point.x, point.y); }
// Saving and loading are one function, since create() leaves a matrix of the right shape as it is.
void serialize(auto& archive, Mat& pixels) {
  std::array shape = {pixels.rows, pixels.cols, pixels.type()};
  archive(shape);
  if (shape[0] > 0) pixels.create(shape[0], shape[1], shape[2]);
  for (int row = 0; row < pixels.rows; ++row)
    archive(cereal::binary_data(pixels.ptr(row), pixels.cols * pixels.elemSize()));
}
}  // namespace cv

namespace cereal {

// Lists of these are most of what is written, and they have no padding, so each list goes in one piece.
template <typename Value>
concept Packed = std::same_as<Value, matchlift::Point> || std::same_as<Value, matchlift::Match> ||
    std::same_as<Value, cv::Point2f>;
static_assert(sizeof(matchlift::Point) == 8 && sizeof(matchlift::Match) == 12);

template <Packed Value>
void save(BinaryOutputArchive& archive, const std::vector<Value>& values) {
  archive(values.size(), binary_data(values.data(), values.size() * sizeof(Value)));
}
template <Packed Value>
void load(BinaryInputArchive& archive, std::vector<Value>& values) {
  size_t count = 0;
  archive(count);
  values.resize(count);
  archive(binary_data(values.data(), count * sizeof(Value)));
}

}  // namespace cereal
