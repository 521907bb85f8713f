#include "matchlift/io/cache.h"
#include "matchlift/io/config.h"
#include "stages/stage.h"

namespace matchlift {

std::vector<Map> match_pairs(Collection& collection, const std::vector<std::string>& keys,
                             const std::vector<ImagePair>& pairs, const Settings& settings,
                             const Execution& execution) {
  Cache cache(settings.cache, execution);
  const std::string options = settings_key(settings, {"matching.", "seed"});
  std::vector<PairMatches> matches(pairs.size());
  execution.for_each(
      static_cast<int>(pairs.size()),
      [&](int k) {
        const int a = pairs[k].first;
        const int b = pairs[k].second;
        matches[k] = cache.get("matches", keys[a] + keys[b] + options, [&] {
          return match_pair(collection.views[a], collection.views[b], settings.matching,
                            settings.solver.seed);
        });
      },
      "matching");
  return input_maps(pairs, std::move(matches));
}

}  // namespace matchlift
