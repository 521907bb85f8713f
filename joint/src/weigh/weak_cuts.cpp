#include "weigh/weak_cuts.h"

#include "weigh/clusters.h"

namespace matchlift {

std::vector<int> weakly_held(const ViewGraph& graph, std::span<const PairVerdict> verdicts,
                             const CameraSet& set) {
  constexpr double kAgainst = 0.25;  // for a match of a false pair
  const double least = (set.has_lone_lenses(set.images_of(0)) ? 4 : 2) * set.matching.min_matches;
  std::map<ImagePair, double> votes;
  for (size_t k = 0; k < verdicts.size(); ++k) {
    const auto& [a, b, matches] = graph.input(k);
    if (!set.share_a_world(a, b)) continue;
    const auto count = [&](Cause cause) {
      return static_cast<double>(std::ranges::count(verdicts[k].matches, cause, &MatchVerdict::cause));
    };
    votes[{a, b}] =
        count(Cause::kNone) +
        (set.trusts(a, b) || graph.is_marked_true(k) ? least : -kAgainst * count(Cause::kFalsePair));
  }
  std::vector<std::vector<int>> sets(set.images());
  for (int image = 0; const int number : cluster_images(sets.size(), votes, least))
    sets[number].push_back(image++);
  std::ranges::stable_sort(sets, std::greater{},
                           [](const std::vector<int>& images) { return images.size(); });
  std::set<int> groups = {-1};
  std::vector<int> weak;
  for (const std::vector<int>& images : sets) {
    if (!images.empty() && !groups.insert(set.group(images.front())).second)
      weak.insert(weak.end(), images.begin(), images.end());
  }
  return weak;
}

}  // namespace matchlift
