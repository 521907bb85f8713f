// Work that was done before, kept by a key made of everything that it depends on.
#pragma once

#include <atomic>
#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/utility.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>

#include "matchlift/execution.h"
#include "matchlift/internal/joint.h"
#include "matchlift/io/files.h"

namespace matchlift {

// A hash of the libraries' sources, which the build keeps up to date. Every key holds it, so a stage that has
// changed cannot find an entry of its earlier self.
std::string_view source_hash();

// One self-contained file for each entry, so that processes and machines can share a folder with no lock.
// An entry that is damaged is computed again, and one that cannot be written costs only a warning.
class Cache {
 public:
  Cache(Path folder, const Execution& execution)
      : folder_(std::move(folder)), execution_(execution.without_progress()) {}  // empty keeps nothing

  // What `compute` throws is not kept.
  auto get(std::string_view kind, std::string_view key, const auto& compute) {
    return get_unless_warned(kind, key, {}, [&](const Execution&) { return compute(); });
  }

  // Nor is what compute(execution) returns after a warning, since a step of it may have failed.
  auto get_unless_warned(std::string_view kind, std::string_view key, const Execution& execution,
                         const auto& compute) {
    decltype(compute(execution)) value;
    if (read(kind, key, std::bind_front(take_value<decltype(value)>, &value))) return value;
    bool has_warned = false;
    Execution watched = execution;
    watched.on_warning = [&](const std::string& warning) {
      has_warned = true;
      execution.warn(warning);
    };
    value = compute(watched);
    if (!has_warned) write(kind, key, std::bind_front(give_value<decltype(value)>, &value));
    return value;
  }

  std::optional<std::string> load(std::string_view kind, std::string_view key) const;
  void store(std::string_view kind, std::string_view key, const std::string& bytes);

 private:
  template <typename Value>
  static void take_value(Value* value, std::istream& in, size_t /*size*/) {
    cereal::BinaryInputArchive{in}(*value);
  }
  template <typename Value>
  static void give_value(const Value* value, std::ostream& out) {
    cereal::BinaryOutputArchive{out}(*value);
  }

  // An entry passes through in pieces. `take` is told its size, and is called only if it is whole.
  bool read(std::string_view kind, std::string_view key,
            const std::function<void(std::istream&, size_t)>& take) const;
  void write(std::string_view kind, std::string_view key, const std::function<void(std::ostream&)>& give);
  Path path_of(std::string_view kind, std::string_view key) const;

  Path folder_;
  Execution execution_;
  std::atomic<bool> warned_ = false;
};

void serialize(auto& archive, Match& match) { archive(match.point_a, match.point_b, match.weight); }
void serialize(auto& archive, Map& map) { archive(map.object_a, map.object_b, map.matches); }
// The bytes are the same wherever its descriptors are kept.
template <typename Archive>
void serialize(Archive& archive, View& view) {
  size_t count = internal::descriptors_of(view).size();
  archive(count);
  if (Archive::is_loading::value) view.descriptors.resize(count);
  archive(cereal::binary_data(const_cast<Descriptor*>(internal::descriptors_of(view).data()),
                              count * sizeof(Descriptor)));
  archive(view.size.width, view.size.height, view.points, view.first_descriptor, view.lens, view.scales,
          view.picture.pixels, view.picture.mask, view.picture.full_size.width,
          view.picture.full_size.height);
}
void serialize(auto& archive, PairMatches& pair) { archive(pair.rigid, pair.coherent); }
void serialize(auto& archive, MatchVerdict& verdict) { archive(verdict.cause, verdict.error); }
void serialize(auto& archive, PairVerdict& verdict) {
  archive(verdict.model, verdict.is_false, verdict.matches);
}
void serialize(auto& archive, Evidence& evidence) {
  archive(evidence.problem.sizes, evidence.problem.maps, evidence.pairs, evidence.cameras,
          evidence.reconstruction, evidence.moving, evidence.undecided);
}
void serialize(auto& archive, Refinement& refined) {
  archive(refined.points, refined.tracks, refined.reconstruction);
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
void serialize(auto& archive, Point3D& point) {
  archive(point.track, point.group, point.position.val, point.error);
}
void serialize(auto& archive, Reconstruction& model) { archive(model.cameras, model.points); }
void serialize(auto& archive, Routes& routes) {
  archive(routes.consistent, routes.search, routes.convex, routes.proved_optimal);
}
void serialize(auto& archive, SolverSummary& summary) {  // less its time, which a second run does not spend
  archive(summary.method, summary.status, summary.universe, summary.iterations, summary.objective,
          summary.relaxed_objective, summary.bound, summary.routes);
}
namespace internal {
void serialize(auto& archive, JointResult& result) {
  archive(result.is_rigid, result.further, result.evidence, result.refined, result.solver, result.still);
}
}  // namespace internal

}  // namespace matchlift

namespace cv {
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
