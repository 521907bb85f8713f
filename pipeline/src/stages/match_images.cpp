#include <algorithm>
#include <numeric>

#include "matchlift/io/cache.h"
#include "matchlift/io/config.h"
#include "matchlift/io/read_tables.h"
#include "stages/stage.h"

namespace matchlift {
namespace {

constexpr size_t kAllPairsUpTo = 60;  // images

std::vector<ImagePair> choose_pairs(const Collection& collection, const std::vector<std::string>& keys,
                                    const Settings& settings, Cache& cache, const Execution& execution,
                                    const RunRecord& record) {
  const PairOptions& options = settings.pairs;
  const int images = static_cast<int>(keys.size());
  if (!options.list.empty()) {
    std::vector<std::string> skipped;
    for (const RunRecord::Skipped& image : record.skipped) skipped.push_back(image.name);
    return read_pairs(read_text(options.list, settings.encoding, execution), collection, skipped);
  }
  if (options.choice == PairChoice::kSequence) return sequence_pairs(images, options.neighbours);
  if (options.choice == PairChoice::kAll ||
      (options.choice == PairChoice::kAuto && keys.size() <= kAllPairsUpTo))
    return all_pairs(images);
  return cache.get("pairs", std::accumulate(keys.begin(), keys.end(), std::to_string(options.neighbours)),
                   [&] { return similar_pairs(collection.views, options.neighbours, execution); });
}

}  // namespace

Result match_images(const Path& folder, const Settings& settings, const Execution& execution) {
  Result result;
  Collection& collection = result.input;
  RunRecord& record = result.record;
  const Execution noting = record.noting_warnings(execution);
  Cache cache(settings.cache, noting);
  const auto keys = timed("features", record, [&] { return read_images(folder, settings, noting, result); });
  const auto pairs =
      timed("pairs", record, [&] { return choose_pairs(collection, keys, settings, cache, noting, record); });
  collection.maps =
      timed("matching", record, [&] { return match_pairs(collection, keys, pairs, settings, noting); });
  if (settings.sampling_enabled) sample_points(settings.sampling, collection.views, collection.maps);

  for (size_t image = 0; image < keys.size(); ++image) {
    std::vector<int64_t>& numbers = collection.images[image].point_numbers;
    numbers.resize(collection.views[image].points.size());
    std::iota(numbers.begin(), numbers.end(), 0);
  }
  return result;
}

}  // namespace matchlift
