// The paper's House and Hotel: bare landmarks, matched pair by pair and then jointly.
#include <algorithm>
#include <numeric>
#include <random>
#include <set>

#include "bench/paper.h"
#include "bench/photo_figures.h"
#include "io/image_folder.h"
#include "io/result_images.h"
#include "io/text.h"
#include "io/truth_files.h"
#include "track_index.h"

namespace matchlift {
namespace {

constexpr int kLandmarkNeighbours = 10;
constexpr int kLandmarkSeeds = 5;
constexpr double kConvexGap = 0.02;  // relative; the rounding has settled by then
// Where errors repeat, the optimum is fractional and of a high rank, so that each step takes seconds.
constexpr int kConvexIterations = 80;
constexpr size_t kQuickFrames = 12;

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

LandmarkTrial match_landmarks(const Bench& bench, const Path& dataset, std::mt19937& random) {
  LandmarkTrial trial = shuffled_landmarks(dataset, bench.quick ? kQuickFrames : SIZE_MAX, random);
  Collection& input = trial.input;
  std::set<ImagePair> pairs;
  for (int a = 0; a < std::ssize(input.images); ++a) {
    std::vector<int> others(input.images.size());
    std::iota(others.begin(), others.end(), 0);
    std::erase(others, a);
    std::ranges::shuffle(others, random);
    others.resize(std::min<size_t>(kLandmarkNeighbours, others.size()));
    for (const int b : others) pairs.insert(std::minmax(a, b));
  }
  for (const auto& [a, b] : pairs) input.maps.push_back({a, b});
  bench.execution.for_each(static_cast<int>(pairs.size()), [&](int k) {
    Map& map = input.maps[k];
    map.matches = match_point_sets(input.views[map.object_a].points, input.views[map.object_b].points,
                                   Edges::kDelaunay);
  });
  return trial;
}

// In each true map, some matches are drawn at random and pass their partners round.
LandmarkTrial with_random_errors(LandmarkTrial trial, double accuracy, std::mt19937& random) {
  const TrackIndex truth(trial.input.images.size(), trial.truth.identities);
  for (Map& map : trial.input.maps) {
    map.matches = truth.implied(map.object_a, map.object_b);
    std::ranges::shuffle(map.matches, random);
    const int wrong = std::binomial_distribution(static_cast<int>(map.matches.size()), 1 - accuracy)(random);
    for (int k = 1; k < wrong; ++k) std::swap(map.matches[0].point_b, map.matches[k].point_b);
    std::ranges::sort(map.matches, {}, &Match::point_a);
  }
  return trial;
}

double input_accuracy(const LandmarkTrial& trial) {
  return score_maps({}, trial.input.maps, trial.truth).precision.value_or(0);
}

// From a manifest's "input 68.2%, ...".
std::optional<double> published_accuracy(std::string_view paper) {
  constexpr std::string_view kKey = "input ";
  if (!paper.starts_with(kKey)) return std::nullopt;
  const std::optional<double> number = parse_number(paper.substr(kKey.size(), paper.find('%') - kKey.size()));
  return number > 0 && number <= 100 ? std::optional(*number / 100) : std::nullopt;
}

double recovered(const LandmarkTrial& trial, const Solution& solution) {
  return score_tracks({}, solution.tracks, trial.truth).recall.value_or(0);
}

std::vector<Label> labels_of(const LandmarkTrial& trial) {
  std::vector<Label> labels;
  for (const Track& track : trial.truth.identities) {
    Label& label = labels.emplace_back();
    for (const auto [image, index] : track)
      label.positions.emplace_back(image, trial.input.views[image].points[index]);
  }
  return labels;
}

}  // namespace

LandmarkFindings measure_landmarks(const Bench& bench, const Manifest& manifest) {
  const Path dataset = bench.folder_of(manifest);
  LandmarkFindings found{&manifest};
  const std::array scores = {&found.matched, &found.control};
  std::array<LandmarkTrial, 2> first;
  const int seeds = bench.quick ? 1 : kLandmarkSeeds;
  for (int k = 0; k < seeds; ++k) {
    bench.execution.report("seeds", k, seeds);
    std::mt19937 random(bench.seed + k);
    const LandmarkTrial matched = match_landmarks(bench, dataset, random);
    const std::array trials = {
        matched, with_random_errors(
                     matched, published_accuracy(manifest.paper).value_or(input_accuracy(matched)), random)};
    bench.execution.for_each(2, [&](int kind) {
      const LandmarkTrial& trial = trials.at(kind);
      scores.at(kind)->input.push_back(input_accuracy(trial));
      scores.at(kind)->search.push_back(
          recovered(trial, cached_solution(bench, trial.input.problem(), {.seed = bench.seed + k})));
    });
    if (k == 0) first = trials;
  }
  bench.execution.report("seeds", seeds, seeds);
  for (LandmarkScores* each : scores) {
    std::ranges::sort(each->input);
    std::ranges::sort(each->search);
  }

  Result shown{.input = first[0].input, .image_folder = images_of_dataset(dataset)};
  const SolverOptions convex{.method = Method::kSdp, .tolerance = kConvexGap, .seed = bench.seed};
  std::array<SolverOptions, 3> methods = {convex, convex, {.method = Method::kRpca, .seed = bench.seed}};
  if (!bench.full) methods[0].max_iterations = kConvexIterations;
  std::array<Solution, 3> solutions;
  bench.execution.for_each(
      3,
      [&](int k) {
        solutions.at(k) = cached_solution(bench, first.at(k % 2).input.problem(), methods.at(k));
      },
      "solve");
  for (int kind = 0; kind < 2; ++kind) {
    scores.at(kind)->convex = recovered(first.at(kind), solutions.at(kind));
    scores.at(kind)->convex_status = solutions.at(kind).summary.status;
  }
  found.rpca = recovered(first[0], solutions[2]);
  shown.tracks = solutions[0].tracks;
  attach_images(shown.image_folder, shown.input, bench.execution);
  found.labels = labels_figure(shown, labels_of(first[0]), bench.execution);
  found.pair = before_and_after(shown, first[0].truth);
  return found;
}

}  // namespace matchlift
