// Whether the default does harm: what it keeps of its input on every dataset, whatever truth that has.
#include <set>

#include "bench/bench.h"
#include "io/dense_files.h"
#include "io/read_tables.h"
#include "io/truth_files.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/changes.h"
#include "track_index.h"

namespace matchlift {
namespace {

constexpr int64_t kLeastNeighbourMatches = 100;
constexpr double kRightFlow = 2;  // pixels

std::string share_cell(int64_t part, int64_t whole) {
  return whole > 0 ? score_cell(static_cast<double>(part) / static_cast<double>(whole)) : "";
}

std::string least_kept_of_neighbours(const std::vector<PairChanges>& pairs) {
  std::optional<double> least;
  for (const PairChanges& pair : pairs) {
    const int64_t given = pair.kept + pair.removed;
    if (pair.image_b == pair.image_a + 1 && given >= kLeastNeighbourMatches)
      least = std::min(least.value_or(1), static_cast<double>(pair.kept) / static_cast<double>(given));
  }
  return score_cell(least);
}

// The matches between the pairs that apart.csv lists as showing different places.
std::string matches_apart(const Path& table, const Collection& input, const std::vector<PairChanges>& pairs) {
  if (!exists(table)) return "";
  const std::vector<ImagePair> listed = read_pairs(read_text(table, "", {}), input, {});
  const std::set apart(listed.begin(), listed.end());
  std::vector<PairChanges> between;
  std::ranges::copy_if(pairs, std::back_inserter(between), [&](const PairChanges& pair) {
    return apart.contains({pair.image_a, pair.image_b});
  });
  const PairChanges total = total_changes(between);
  return fmt::format("{} → {}", total.kept + total.removed, total.kept + total.added);
}

// The precision of the input and of the tracks by true flow, and the share of right matches that are kept.
std::pair<std::string, std::string> score_by_flow(const Result& result, const DenseTruth& truth) {
  const TrackIndex index(result.input.images.size(), result.tracks);
  struct Counts {
    int64_t judged = 0;
    int64_t right = 0;
    int64_t right_kept = 0;
  };
  const auto count = [&](const std::vector<Map>& maps, const std::vector<ImagePoints>& images) {
    Counts counts;
    for (const Map& either : maps) {
      if (std::minmax(truth.from, truth.to) != std::minmax(either.object_a, either.object_b)) continue;
      const Map map = either.object_a == truth.from ? either : reversed(either);
      for (const Match& match : map.matches) {
        const cv::Point2f from = images[truth.from].points[match.point_a];
        const cv::Point at = from;
        if (!at.inside({{}, truth.visible.size()}) || (truth.visible(at) | truth.hidden(at)) == 0) continue;
        const cv::Point2f there = from + cv::Point2f(truth.positions(at)) - cv::Point2f(at);
        ++counts.judged;
        if (!(cv::norm(there - images[truth.to].points[match.point_b]) <= kRightFlow)) continue;
        ++counts.right;
        counts.right_kept += index.keeps(map, match) ? 1 : 0;
      }
    }
    return counts;
  };
  const Counts before = count(result.input.maps, result.input.detected_points());
  const Counts after = count(implied_maps(result.tracks), result.input.image_points());
  return {
      fmt::format("{} → {}", share_cell(before.right, before.judged), share_cell(after.right, after.judged)),
      share_cell(before.right_kept, before.right)};
}

// The tracks' matches in the pairs for which the input has some. Tracks also reach wider pairs, where an
// error of the truth weighs more.
std::vector<Map> maps_of_input_pairs(const Result& result) {
  std::set<ImagePair> matched;
  for (const Map& map : result.input.maps) {
    if (!map.matches.empty()) matched.insert(std::minmax(map.object_a, map.object_b));
  }
  std::vector<Map> maps = implied_maps(result.tracks);
  std::erase_if(maps, [&](const Map& map) { return !matched.contains({map.object_a, map.object_b}); });
  return maps;
}

std::vector<std::string> score_scene(const Bench& bench, const Path& dataset) {
  Settings settings;
  settings.cache = bench.cache;
  settings.solver.seed = bench.seed;
  Execution execution = bench.execution;
  execution.on_warning = {};  // the table counts them
  const Result result = run(dataset_sources(dataset), settings, execution);
  const Collection& input = result.input;
  const std::vector<PairChanges> pairs = count_changes(input, result.tracks);
  const PairChanges total = total_changes(pairs);

  std::string precision;
  std::string same_pairs;
  std::string right_kept;
  if (has_true_cameras(dataset) || exists(dataset / "H1to2p") || has_dense_truth(dataset)) {
    Truth truth = read_truth(dataset, input, "", execution);
    truth.labels.clear();
    if (truth.cameras.empty() && truth.homographies.empty()) {
      std::tie(precision, right_kept) = score_by_flow(result, truth.dense.front());
    } else {
      precision = fmt::format(
          "{} → {}", score_cell(score_maps(input.detected_points(), input.maps, truth, execution).precision),
          score_cell(score_tracks(input.image_points(), result.tracks, truth, execution).precision));
      same_pairs = score_cell(
          score_maps(input.image_points(), maps_of_input_pairs(result), truth, execution).precision);
    }
  }
  return {dataset.filename(),
          fmt::format("{} → {}", total.kept + total.removed, total.kept + total.added),
          share_cell(total.kept, total.kept + total.removed),
          least_kept_of_neighbours(pairs),
          precision,
          right_kept,
          matches_apart(dataset / "apart.csv", input, pairs),
          std::to_string(result.record.warnings.size()),
          same_pairs};
}

}  // namespace

void bench_scenes(const Bench& bench) {
  Rows rows = {{"set", "matches", "kept", "neighbours kept", "precision", "right kept", "apart", "warnings",
                "same pairs"}};
  // Sets with landmarks are for the solver alone, and may show different objects.
  const auto is_scene = [](const Path& folder) {
    return has_true_cameras(folder) || exists(folder / "H1to2p") ||
           (is_directory(folder / "images") && !exists(folder / "labels.csv") && !exists(folder / "label"));
  };
  for (const Path& dataset : bench.folders_that(is_scene)) rows.push_back(score_scene(bench, dataset));
  if (rows.size() == 1) refuse("scenes: no folder of --data has images/, cameras or homographies");
  bench.page.heading("What the joint stages do to their input");
  bench.page.paragraph(
      "Arrows lead from the input to the tracks. Neighbours kept is the least share among images that are "
      "next to each other by name and have 100 matches. Precision is by the true cameras or homographies, "
      "or within 2 pixels of the true flow. True cameras have no lens distortion, so through a wide lens "
      "they fail right matches, and more of them in the wider pairs that only the tracks reach. Same pairs "
      "is the tracks' precision without those. Apart counts the matches between the pairs of apart.csv.");
  bench.page.table("scenes.csv", rows);
}

}  // namespace matchlift
