// From features to the input maps.
#include <map>
#include <set>

#include "io/config.h"
#include "matching/pair_choice.h"
#include "stages/stage.h"
#include "workers/task_runner.h"

namespace matchlift {
namespace {

// A few images among which each pair has one. Squeezing one image does much the same as squeezing the other
// across that direction.
std::set<int> covering_images(const std::vector<ImagePair>& pairs) {
  std::map<int, int> counts;
  for (const auto& [a, b] : pairs) {
    ++counts[a];
    ++counts[b];
  }
  std::set<int> chosen;
  for (const auto& [a, b] : pairs) {
    if (!chosen.contains(a) && !chosen.contains(b)) chosen.insert(counts[a] >= counts[b] ? a : b);
  }
  return chosen;
}

class PairStage {
 public:
  PairStage(Collection& collection, const std::vector<ImageSource>& sources,
            const std::vector<ImagePair>& pairs, const FrontEnd& front_end, Dispatcher& dispatcher,
            const Settings& settings, const Execution& execution)
      : images_(collection.images),
        views_(collection.views),
        sources_(sources),
        pairs_(pairs),
        front_end_(front_end),
        settings_(settings),
        execution_(execution),
        runner_(front_end, dispatcher, settings, execution),
        options_(settings_key(settings, {"matching.", "seed"})) {}

  std::vector<Map> by_features(bool takes_further) {
    const Matcher& matcher = front_end_.matcher;
    const auto input_of = [&](int image) {
      return TaskInput{
          .name = images_[image].name, .view = views_[image], .descriptors = sources_[image].descriptors};
    };
    std::vector<PairMatches> matches = runner_.run<PairMatches>(
        Task::kMatches, matcher.match ? units_for_own(matcher.key) : units_of(pairs_), input_of, "matching");
    if (takes_further) {
      const std::vector<ImagePair> more = bridging_pairs(static_cast<int>(views_.size()), pairs_, matches);
      std::ranges::move(runner_.run<PairMatches>(Task::kMatches, units_of(more), input_of, "gaps"),
                        std::back_inserter(matches));
      pairs_.insert(pairs_.end(), more.begin(), more.end());
    }
    const bool built_in = !matcher.match && !front_end_.extractor.extract;
    const std::vector<Tilts> tilts = settings_.tilts && built_in ? retry_weak(matches) : std::vector<Tilts>();
    std::vector<Map> maps = input_maps(pairs_, std::move(matches));
    if (!tilts.empty()) adopt_tilted_points(tilts, views_, maps);
    std::ranges::sort(maps, {}, [](const Map& map) { return ImagePair(map.object_a, map.object_b); });
    return maps;
  }

  std::vector<Map> by_pictures() {
    const std::vector<PositionMatches> found = runner_.run<PositionMatches>(
        Task::kImageMatches, units_for_own(front_end_.image_matcher.key),
        [&](int image) {
          TaskInput input{images_[image].name, read_file(sources_[image].file)};
          if (!sources_[image].mask.empty()) input.mask = read_file(sources_[image].mask);
          return input;
        },
        "matching");
    std::vector<PairMatches> matches;
    for (const PositionMatches& pair : found) matches.push_back(pair.matches);
    std::vector<Map> maps = input_maps(pairs_, std::move(matches));

    std::vector<float> radii;
    for (View& view : views_) {
      view = {.size = view.size, .lens = view.lens, .picture = view.picture};
      radii.push_back(front_end_.image_matcher.merge_radius * view.size.width / view.picture.pixels.cols);
    }
    const auto add_point = [&](int image, cv::Point2f position) {
      views_[image].points.push_back(position);
      return static_cast<int>(views_[image].points.size()) - 1;
    };
    for (size_t k = 0; k < maps.size(); ++k) {
      for (Match& match : maps[k].matches) {
        match = {add_point(maps[k].object_a, found[k].in_a[match.point_a]),
                 add_point(maps[k].object_b, found[k].in_b[match.point_b])};
      }
    }
    merge_points(radii, views_, maps);
    return maps;
  }

  std::vector<Map> by_patches() {
    const auto input_of = [&](int image) {
      return TaskInput{.name = images_[image].name,
                       .view = {views_[image].size, views_[image].points},
                       .descriptors = sources_[image].descriptors};
    };
    SampledMaps part = sample_patch_maps(
        views_, pairs_, runner_.run<PatchMaps>(Task::kPatchMaps, units_of(pairs_), input_of, "matching"),
        execution_);
    for (size_t k = 0; k < views_.size(); ++k) views_[k] = {views_[k].size, std::move(part.points[k])};
    return std::move(part.maps);
  }

 private:
  std::vector<TaskRunner::Unit> units_of(const std::vector<ImagePair>& pairs) const {
    std::vector<TaskRunner::Unit> units;
    for (const ImagePair& pair : pairs)
      units.push_back({pair, sources_[pair.first].key + sources_[pair.second].key + options_});
    return units;
  }

  // The caller's matcher is told the images' names, so its answer may depend on them.
  std::vector<TaskRunner::Unit> units_for_own(const std::string& matcher_key) const {
    std::vector<TaskRunner::Unit> units = units_of(pairs_);
    for (auto& [pair, key] : units) {
      key = matcher_key.empty()
                ? ""
                : key + to_bytes(images_[pair.first].name, images_[pair.second].name, matcher_key);
    }
    return units;
  }

  // Matches the weak pairs again under simulated tilts, and returns each image's tilts.
  std::vector<Tilts> retry_weak(std::vector<PairMatches>& matches) {
    constexpr size_t kMatchesForSample = 8;  // that carry it into the other image
    const size_t strong = std::max(kStrongPair, kMatchesForSample * settings_.sampling.min_points);
    const std::vector<int> weak = weak_pairs(views_, pairs_, matches, execution_, strong);
    std::vector<ImagePair> pairs;
    for (const int k : weak) pairs.push_back(pairs_[k]);
    const std::set<int> involved = covering_images(pairs);
    std::vector<Tilts> tilts(views_.size());
    const auto input_of = [&](int image) {
      return TaskInput{.name = images_[image].name, .view = views_[image], .tilts = tilts[image]};
    };
    std::vector<TaskRunner::Unit> images;
    for (const int image : involved) images.push_back({{image, image}, sources_[image].key});
    std::vector<Tilts> simulated = runner_.run<Tilts>(Task::kTilts, images, input_of, "tilts");
    for (size_t k = 0; k < images.size(); ++k) tilts[images[k].images.first] = std::move(simulated[k]);

    std::vector<TaskRunner::Unit> units = units_of(pairs);
    for (auto& [pair, key] : units)
      key += fmt::format("{} {}", involved.count(pair.first), involved.count(pair.second));
    std::vector<PairMatches> found =
        runner_.run<PairMatches>(Task::kTiltedMatches, units, input_of, "weak pairs");
    for (size_t k = 0; k < weak.size(); ++k) {
      if (found[k].rigid.size() > matches[weak[k]].rigid.size()) matches[weak[k]] = std::move(found[k]);
    }
    return tilts;
  }

  const std::vector<Image>& images_;
  std::vector<View>& views_;
  const std::vector<ImageSource>& sources_;
  std::vector<ImagePair> pairs_;
  const FrontEnd& front_end_;
  const Settings& settings_;
  const Execution& execution_;
  TaskRunner runner_;
  std::string options_;  // as part of a key
};

}  // namespace

std::vector<Map> match_pairs(Collection& collection, const std::vector<ImageSource>& sources,
                             const std::vector<ImagePair>& pairs, bool takes_further,
                             const FrontEnd& front_end, Dispatcher& dispatcher, const Settings& settings,
                             const Execution& execution) {
  PairStage stage(collection, sources, pairs, front_end, dispatcher, settings, execution);
  if (settings.semantic) return stage.by_patches();
  return front_end.image_matcher.match ? stage.by_pictures() : stage.by_features(takes_further);
}

}  // namespace matchlift
