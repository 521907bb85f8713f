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
#include "matchlift/features/evidence.h"
#include "matchlift/io/files.h"

namespace matchlift {

// One self-contained file for each entry, so that processes and machines can share a folder with no lock.
// An entry that is damaged is computed again, and one that cannot be written costs only a warning.
class Cache {
 public:
  Cache(Path folder, const Execution& execution)
      : folder_(std::move(folder)), execution_(execution.without_progress()) {}  // empty keeps nothing

  template <typename Compute>
  auto get(std::string_view kind, std::string_view key, const Compute& compute) {
    decltype(compute()) value;
    if (std::optional<std::string> bytes = load(kind, key)) {
      std::istringstream stream(std::move(*bytes));
      cereal::BinaryInputArchive{stream}(value);
      return value;
    }
    value = compute();
    std::ostringstream stream;
    cereal::BinaryOutputArchive{stream}(value);
    store(kind, key, stream.str());
    return value;
  }

 private:
  Path path_of(std::string_view kind, std::string_view key) const;
  std::optional<std::string> load(std::string_view kind, std::string_view key) const;
  void store(std::string_view kind, std::string_view key, const std::string& bytes);

  Path folder_;
  Execution execution_;
  std::atomic<bool> warned_ = false;
};

void serialize(auto& archive, Match& match) { archive(match.point_a, match.point_b, match.weight); }
void serialize(auto& archive, Map& map) { archive(map.object_a, map.object_b, map.matches); }
void serialize(auto& archive, View& view) {
  archive(view.size.width, view.size.height, view.points, view.descriptors, view.first_descriptor);
}
void serialize(auto& archive, PairMatches& pair) { archive(pair.rigid, pair.coherent); }
void serialize(auto& archive, MatchVerdict& verdict) { archive(verdict.cause, verdict.error); }
void serialize(auto& archive, PairVerdict& verdict) {
  archive(verdict.model, verdict.is_false, verdict.matches);
}
void serialize(auto& archive, Evidence& evidence) {
  archive(evidence.problem.sizes, evidence.problem.maps, evidence.pairs, evidence.cameras);
}

}  // namespace matchlift

namespace cv {
void serialize(auto& archive, Point2f& point) { archive(point.x, point.y); }
}  // namespace cv
