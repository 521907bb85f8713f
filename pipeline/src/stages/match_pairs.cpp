// From features to the input maps.
#include <set>

#include "matchlift/features/tilts.h"
#include "matchlift/io/cache.h"
#include "matchlift/io/config.h"
#include "stages/stage.h"

namespace matchlift {

void serialize(auto& archive, Tilts::Copy& copy) { archive(copy.descriptors, copy.points); }
void serialize(auto& archive, Tilts& tilts) { archive(tilts.points, tilts.scales, tilts.copies); }

std::vector<Map> match_pairs(Collection& collection, const std::vector<std::string>& keys,
                             const std::vector<ImagePair>& pairs, const Settings& settings,
                             const Execution& execution) {
  std::vector<View>& views = collection.views;
  Cache cache(settings.cache, execution);
  const std::string options = settings_key(settings, {"matching.", "seed"});
  const auto key_of = [&](ImagePair pair) { return keys[pair.first] + keys[pair.second] + options; };
  std::vector<PairMatches> matches(pairs.size());
  execution.for_each(
      static_cast<int>(pairs.size()),
      [&](int k) {
        matches[k] = cache.get("matches", key_of(pairs[k]), [&] {
          return match_pair(views[pairs[k].first], views[pairs[k].second], settings.matching,
                            settings.solver.seed);
        });
      },
      "matching");

  const std::vector<int> weak =
      settings.tilts ? weak_pairs(views, pairs, matches, execution) : std::vector<int>();
  std::set<int> involved;
  for (const int k : weak) involved.insert({pairs[k].first, pairs[k].second});
  const std::vector images(involved.begin(), involved.end());
  std::vector<Tilts> tilts(views.size());
  execution.for_each(
      static_cast<int>(images.size()),
      [&](int k) {
        const int image = images[k];
        tilts[image] =
            cache.get("tilts", keys[image], [&] { return simulate_tilts(views[image], settings.features); });
      },
      "tilts");
  execution.for_each(
      static_cast<int>(weak.size()),
      [&](int k) {
        const ImagePair pair = pairs[weak[k]];
        PairMatches found = cache.get("tilted-matches", key_of(pair), [&] {
          return match_tilted_pair(views[pair.first], tilts[pair.first], views[pair.second],
                                   tilts[pair.second], settings.matching, settings.solver.seed);
        });
        if (found.rigid.size() > matches[weak[k]].rigid.size()) matches[weak[k]] = std::move(found);
      },
      "weak pairs");

  std::vector<Map> maps = input_maps(pairs, std::move(matches));
  adopt_tilted_points(tilts, views, maps);
  return maps;
}

}  // namespace matchlift
