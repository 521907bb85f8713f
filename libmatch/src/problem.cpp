#include "matchlift/problem.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>
#include <string>
#include <utility>

#include "check_maps.h"
#include "matchlift/error.h"

namespace matchlift {
namespace {

void check_matches(const Map& map, const std::vector<int>& sizes, const std::string& where) {
  std::vector<std::pair<int, int>> seen;
  seen.reserve(map.matches.size());
  const auto refuse = [&](int a, int b, const char* cause) {
    throw InputError(where + ": match (" + std::to_string(a) + ", " + std::to_string(b) + ") " + cause);
  };
  for (const auto& [a, b, weight] : map.matches) {
    if (a < 0 || a >= sizes[map.object_a] || b < 0 || b >= sizes[map.object_b]) {
      refuse(a, b, "names a point that its object does not have");
    }
    if (!std::isfinite(weight) && weight != kForbidden) refuse(a, b, "has a weight that is not finite");
    seen.emplace_back(a, b);
  }
  if (!std::ranges::is_sorted(seen)) std::ranges::sort(seen);
  const auto twice = std::ranges::adjacent_find(seen);
  if (twice != seen.end()) refuse(twice->first, twice->second, "is repeated");
}

}  // namespace

Map reversed(Map map) {
  std::swap(map.object_a, map.object_b);
  for (Match& match : map.matches) std::swap(match.point_a, match.point_b);
  return map;
}

void Problem::check() const { check_maps(sizes, maps); }

void check_maps(const std::vector<int>& sizes, std::span<const Map> maps) {
  int64_t points = 0;
  for (const int size : sizes) {
    if (size < 0) throw InputError("an object's size is " + std::to_string(size) + "; it must be 0 or more");
    points += size;
  }
  if (!std::in_range<int>(points)) throw InputError("the objects hold more than 2^31 - 1 points in all");

  std::set<std::pair<int, int>> pairs;
  for (const Map& map : maps) {
    const std::string where =
        "the map between objects " + std::to_string(map.object_a) + " and " + std::to_string(map.object_b);
    const auto [low, high] = std::minmax(map.object_a, map.object_b);
    if (low < 0 || high >= std::ssize(sizes)) throw InputError(where + " names an object that is not there");
    if (low == high) throw InputError(where + " stays within one object");
    if (!pairs.emplace(low, high).second) throw InputError(where + " is repeated");
    check_matches(map, sizes, where);
  }
}

std::vector<Map> implied_maps(const std::vector<Track>& tracks) {
  std::vector<std::vector<std::pair<const Point*, const Point*>>> tails;  // per object: track from there on
  for (const Track& track : tracks) {
    int previous = -1;
    for (const Point& point : track) {
      if (point.object <= std::exchange(previous, point.object))
        throw InputError("a track's objects must be 0 or more, and ascend");
      if (point.object >= std::ssize(tails)) tails.resize(point.object + 1);
      tails[point.object].emplace_back(&point, track.data() + track.size());
    }
  }
  std::vector<Map> maps;
  std::vector<std::vector<Match>> with(tails.size());
  for (int a = 0; a < std::ssize(tails); ++a) {
    for (const auto& [first, end] : tails[a]) {
      for (const Point* other = first + 1; other != end; ++other) {
        with[other->object].push_back({first->index, other->index});
      }
    }
    for (int b = a + 1; b < std::ssize(tails); ++b) {
      if (!with[b].empty()) maps.push_back({a, b, std::exchange(with[b], {})});
    }
  }
  return maps;
}

}  // namespace matchlift
