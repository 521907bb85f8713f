// The paper's House and Hotel: bare landmarks, matched pair by pair and then jointly.
#include <algorithm>
#include <numeric>
#include <random>
#include <set>

#include "bench/bench.h"
#include "matchlift/io/image_folder.h"
#include "matchlift/io/result_images.h"
#include "matchlift/io/truth_files.h"
#include "report/pictures.h"

namespace matchlift {
namespace {

constexpr int kLandmarkNeighbours = 10;
constexpr int kLandmarkSeeds = 5;
constexpr double kConvexGap =
    0.02;  // the optimum is a small difference of large sums, and the rounding has settled
constexpr size_t kQuickFrames = 12;

// Where a frame's neighbours are drawn from, in frames along the sequence.
struct Protocol {
  const char* name;
  int nearest;
  int furthest;
  bool with_next;  // one of them is the next frame
};
constexpr std::array<Protocol, 3> kProtocols = {{{"within 10 frames", 1, 10, false},
                                                 {"the next and 9 beyond 10", 11, INT_MAX, true},
                                                 {"all frames", 1, INT_MAX, false}}};

struct LandmarkTrial {
  Collection input;
  Truth truth;
};

// The landmarks are shuffled, since their order in the files is the answer.
LandmarkTrial shuffled_landmarks(const Path& dataset, size_t most_frames, std::mt19937& random) {
  LandmarkTrial trial;
  for (const ImageFile& file : find_images(images_of_dataset(dataset))) {
    const std::vector<cv::Point2f> landmarks = read_landmarks(dataset, file.name);
    if (landmarks.empty() || trial.input.images.size() == most_frames) continue;
    std::vector<int64_t> numbers(landmarks.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    const int frame = static_cast<int>(trial.input.images.size());
    trial.input.images.push_back({file.name, numbers});
    trial.truth.identities.resize(std::max(trial.truth.identities.size(), landmarks.size()));
    std::ranges::shuffle(numbers, random);
    std::vector<cv::Point2f>& points = trial.input.views.emplace_back().points;
    for (const int64_t landmark : numbers) {
      trial.truth.identities[landmark].push_back({frame, static_cast<int>(points.size())});
      points.push_back(landmarks[landmark]);
    }
  }
  if (trial.input.images.size() < 2)
    refuse("{}: fewer than two images have a file of landmarks", dataset.string());
  return trial;
}

LandmarkTrial match_landmarks(const Bench& bench, const Path& dataset, const Protocol& protocol,
                              unsigned seed) {
  std::mt19937 random(seed);
  LandmarkTrial trial = shuffled_landmarks(dataset, bench.quick ? kQuickFrames : SIZE_MAX, random);
  const int frames = static_cast<int>(trial.input.images.size());
  std::set<ImagePair> pairs;
  for (int a = 0; a < frames; ++a) {
    std::vector<int> others;
    for (int b = 0; b < frames; ++b) {
      if (std::abs(a - b) >= protocol.nearest && std::abs(a - b) <= protocol.furthest) others.push_back(b);
    }
    std::ranges::shuffle(others, random);
    const bool takes_next = protocol.with_next && a + 1 < frames;
    if (takes_next) pairs.emplace(a, a + 1);
    const size_t wanted = kLandmarkNeighbours - (takes_next ? 1 : 0);
    for (size_t k = 0; k < std::min(wanted, others.size()); ++k) pairs.insert(std::minmax(a, others[k]));
  }
  Collection& input = trial.input;
  for (const auto& [a, b] : pairs) input.maps.push_back({a, b});
  bench.execution.for_each(static_cast<int>(pairs.size()), [&](int k) {
    Map& map = input.maps[k];
    map.matches = match_point_sets(input.views[map.object_a].points, input.views[map.object_b].points);
  });
  return trial;
}

Problem unweighted(Problem problem) {
  for (Map& map : problem.maps) {
    for (Match& match : map.matches) match.weight = 1;
  }
  return problem;
}

std::string percent(double share) { return fmt::format("{:.2f}%", 100 * share); }

double recovered(const LandmarkTrial& trial, const std::vector<Track>& tracks) {
  return score_tracks({}, tracks, trial.truth).recall.value_or(0);
}

void add_landmark_picture(const Bench& bench, const Manifest& manifest, Result result) {
  result.image_folder = images_of_dataset(bench.folder_of(manifest));
  attach_images(result.image_folder, result.input, bench.execution);
  const std::optional<PairChanges> pair = most_changed_pair(result);
  if (const cv::Mat picture = pair ? draw_pair(result, *pair) : cv::Mat(); !picture.empty()) {
    bench.page.figure(manifest.name + ".png", encode_png(picture),
                      "The pair that auto changed most, with neighbours from all frames");
  }
}

}  // namespace

void bench_landmarks(const Bench& bench, const Manifest& manifest) {
  Rows rows = {{"neighbours", "seed", "input", "auto", "auto unweighted", "convex program", "RPCA"}};
  std::vector<std::pair<LandmarkTrial, size_t>> slow;  // with its row
  Result shown;
  for (const Protocol& protocol : kProtocols) {
    for (unsigned seed = bench.seed; seed < bench.seed + (bench.quick ? 1 : kLandmarkSeeds); ++seed) {
      LandmarkTrial trial = match_landmarks(bench, bench.folder_of(manifest), protocol, seed);
      const std::vector<Track> tracks =
          solve(trial.input.problem(), {.seed = seed}, {bench.execution.threads}).tracks;
      rows.push_back(
          {protocol.name, std::to_string(seed),
           percent(score_maps({}, trial.input.maps, trial.truth).precision.value_or(0)),
           percent(recovered(trial, tracks)),
           percent(recovered(trial, solve(unweighted(trial.input.problem()), {.seed = seed}).tracks)), "",
           ""});
      if (seed != bench.seed) continue;
      shown = {trial.input, {}, tracks};
      slow.emplace_back(std::move(trial), rows.size() - 1);
    }
  }
  bench.execution.for_each(
      2 * static_cast<int>(slow.size()),
      [&](int k) {
        const auto& [trial, row] = slow[slow.size() - 1 - k / 2];  // the slowest first
        SolverOptions options{.method = k % 2 == 0 ? Method::kSdp : Method::kRpca, .seed = bench.seed};
        if (options.method == Method::kSdp) options.tolerance = kConvexGap;
        const Solution solution = solve(unweighted(trial.input.problem()), options, {1});
        rows[row][5 + k % 2] = percent(recovered(trial, solution.tracks)) +
                               (solution.summary.status == Status::kIterationLimit ? ", at its limit" : "");
      },
      manifest.name);

  bench.page.heading(manifest.title);
  bench.page.paragraph(
      fmt::format("Each frame's shuffled landmarks are matched by spectral matching with those of {} random "
                  "neighbours. The input's figure is the share of its matches that are right. A method's is "
                  "the share of the true correspondences, over all pairs of frames, that its tracks hold. "
                  "auto gets the matcher's weights. The slow methods get 0 or 1, as in the paper, and run on "
                  "the first seed, the convex program until its relative gap is under {}. {}Credit: {}.",
                  kLandmarkNeighbours, kConvexGap,
                  manifest.paper.empty() ? "" : "The paper has " + manifest.paper + ". ", manifest.credit));
  bench.page.table(manifest.name + ".csv", rows);
  add_landmark_picture(bench, manifest, std::move(shown));
}

}  // namespace matchlift
