// Work that was done before, kept by a key made of everything that it depends on.
#pragma once

#include <atomic>

#include "io/files.h"
#include "matchlift/execution.h"
#include "matchlift/joint.h"
#include "matchlift/solve.h"
#include "scene/bytes.h"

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

  // An entry passes through in pieces. `take` is told its size, is called only if it is whole, and must read
  // all of it.
  bool read(std::string_view kind, std::string_view key,
            const std::function<void(std::istream&, size_t)>& take) const;
  void write(std::string_view kind, std::string_view key, const std::function<void(std::ostream&)>& give);
  void forget(std::string_view kind, std::string_view key);

 private:
  template <typename Value>
  static void take_value(Value* value, std::istream& in, size_t /*size*/) {
    cereal::BinaryInputArchive{in}(*value);
  }
  template <typename Value>
  static void give_value(const Value* value, std::ostream& out) {
    cereal::BinaryOutputArchive{out}(*value);
  }

  Path path_of(std::string_view kind, std::string_view key) const;

  Path folder_;
  Execution execution_;
  std::atomic<bool> warned_ = false;
};

void serialize(auto& archive, Map& map) { archive(map.object_a, map.object_b, map.matches); }
void serialize(auto& archive, PairMatches& pair) { archive(pair.rigid, pair.coherent); }
void serialize(auto& archive, Point3D& point) {
  archive(point.track, point.group, point.position.val, point.error);
}
void serialize(auto& archive, Reconstruction& model) { archive(model.cameras, model.points); }

}  // namespace matchlift
