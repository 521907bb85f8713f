#include "geometry/pair_tests.h"

#include <algorithm>
#include <map>

#include "matchlift/disjoint_sets.h"

namespace matchlift {
namespace {

constexpr int kLeastImplied = 10;  // fewer cannot test a model
constexpr double kAgreeingShare = 0.6;
// A pair that nothing can test, between images that are joined already, either closes a loop or is false.
// It is admitted if it has this share of the matches of its images' strongest pairs.
constexpr double kLoopClosingShare = 0.4;

// Tracks that grow by one match at a time, and refuse a match that would put two points in one image.
class Chains {
 public:
  explicit Chains(std::span<const View> views) {
    for (const View& view : views) chain_of_.emplace_back(view.points.size(), -1);
  }

  std::vector<Match> implied(int a, int b) const {
    std::vector<Match> matches;
    for (int point = 0; point < std::ssize(chain_of_[a]); ++point) {
      if (chain_of_[a][point] < 0) continue;
      const Track& chain = chains_[chain_of_[a][point]];
      const auto other = std::ranges::lower_bound(chain, b, {}, &Point::object);
      if (other != chain.end() && other->object == b) matches.push_back({point, other->index});
    }
    return matches;
  }

  void add(const Map& map) {
    Track both;
    for (const Match& match : map.matches) {
      const int kept = chain({map.object_a, match.point_a});
      const int moved = chain({map.object_b, match.point_b});
      if (kept == moved) continue;
      both.clear();
      std::ranges::merge(chains_[kept], chains_[moved], std::back_inserter(both));
      if (std::ranges::adjacent_find(both, {}, &Point::object) != both.end()) continue;
      for (const Point& point : chains_[moved]) chain_of_[point.object][point.index] = kept;
      chains_[moved] = Track();
      chains_[kept] = both;
    }
  }

 private:
  int chain(Point point) {
    int& index = chain_of_[point.object][point.index];
    if (index < 0) {
      index = static_cast<int>(chains_.size());
      chains_.push_back({point});
    }
    return index;
  }

  std::vector<std::vector<int>> chain_of_;
  std::vector<Track> chains_;
};

}  // namespace

void test_pairs(std::span<const View> views, const MatchingOptions& options, unsigned seed,
                std::vector<FittedMap>& pairs) {
  std::vector<FittedMap*> order;
  order.reserve(pairs.size());
  for (FittedMap& pair : pairs) order.push_back(&pair);
  std::ranges::stable_sort(order, std::greater{},
                           [](const FittedMap* pair) { return pair->map.matches.size(); });

  Chains chains(views);
  std::vector<double> strongest(views.size());
  internal::DisjointSets groups(views.size());
  for (FittedMap* pair : order) {
    Map& map = pair->map;
    if (map.matches.empty()) break;
    const View& a = views[map.object_a];
    const View& b = views[map.object_b];
    const auto strength = static_cast<double>(map.matches.size());
    const Correspondences implied(a.points, b.points, chains.implied(map.object_a, map.object_b));
    if (implied.size() < kLeastImplied) {
      const double usual = std::min(strongest[map.object_a], strongest[map.object_b]);
      if (groups.find(map.object_a) == groups.find(map.object_b) && strength < kLoopClosingShare * usual)
        map.matches.clear();
    } else if (pair->model.count_fitting(implied) < kAgreeingShare * implied.size()) {
      pair->model = fit_model(implied, pixel_tolerance(a, b, options), seed);
      std::erase_if(map.matches, [&](const Match& match) {
        return !pair->model.fits(a.points[match.point_a], b.points[match.point_b]);
      });
      // Any model takes in a few matches of a false pair by chance.
      if (static_cast<double>(map.matches.size()) < strength / 2) map.matches.clear();
    }
    if (map.matches.empty()) continue;
    chains.add(map);
    for (const int image : {map.object_a, map.object_b})
      strongest[image] = std::max(strongest[image], strength);
    groups.join(map.object_a, map.object_b);
  }
}

}  // namespace matchlift
