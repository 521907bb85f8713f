// A program written against every header of release 1.0.0, as they were then. It is never edited.
#include <matchlift/assignment.h>
#include <matchlift/error.h>
#include <matchlift/eval/dense_map.h>
#include <matchlift/eval/random_model.h>
#include <matchlift/eval/rendered_scene.h>
#include <matchlift/eval/scores.h>
#include <matchlift/eval/transfer.h>
#include <matchlift/execution.h>
#include <matchlift/features/evidence.h>
#include <matchlift/features/image.h>
#include <matchlift/features/matching.h>
#include <matchlift/features/sampling.h>
#include <matchlift/features/view.h>
#include <matchlift/problem.h>
#include <matchlift/solve.h>

#include <cstdlib>
#include <iostream>
#include <string>

using namespace matchlift;

namespace {

void expect(bool holds, const char* what) {
  if (holds) return;
  std::cerr << "failed: " << what << '\n';
  std::exit(1);
}

void use_the_solver() {
  const Instance instance = draw_instance(RandomModel{8, 4, 0.9, 1, 0, 0}, 1);
  int steps = 0;
  const Execution execution{1, [&](std::string_view, int, int) { ++steps; }};
  const SolverOptions options{Method::kSdp, 4, std::nullopt, false, true, 500, 1e-3, 0};
  options.check();
  instance.problem.check();
  const Solution solution = solve(instance.problem, options, execution);
  expect(solution.tracks == instance.truth && solution.summary.bound && steps > 0, "solve");
  expect(name(solution.summary.method) == kMethodNames[2] && name(Status::kOptimal) == "optimal", "name");
  expect(solve(instance.problem).summary.routes.has_value() && kMaxDensePoints > 0, "routes");
  expect(score_tracks({}, solution.tracks, Truth{instance.truth}).exact, "score_tracks");
  expect(best_assignment({{0, 0, 1}, {0, 1, 2}, {1, 1, kForbidden}}).front().point_b == 1, "best_assignment");
  expect(reversed(implied_maps({{Point{0, 1}, Point{2, 3}}}).front()) == Map{2, 0, {{3, 1}}}, "reversed");
  execution.for_each(2, [&](int) { steps = -1; });
  expect(steps == -1, "for_each");
  try {
    solve(Problem{{-1}, {}});
    expect(false, "InputError");
  } catch (const InputError& error) {
    expect(*error.what() != 0, "what");
  }
}

void use_images() {
  const RenderedScene scene(SceneOptions{4, {320, 240}, 30, 0});
  std::vector<View> views;
  for (int k = 0; k < 4; ++k) {
    const cv::Mat3b pixels = scene.render(k);
    const std::string file = "P6 320 240 255\n" + std::string(pixels.ptr<char>(), 3 * pixels.total());
    expect(looks_like_image(file) && kMaxImagePixels > 0, "looks_like_image");
    Picture picture = decode_image(file, Colour::kGrey, 320);
    apply_mask(Picture{cv::Mat1b(1, 1, 255), {}, {1, 1}, 1}, picture);
    views.push_back(extract_features(picture, FeatureOptions{Detector::kKeypoints, 1600, 800, 0.005}));
  }
  const MatchingOptions matching{0.85, 0.0015, 15};
  const std::vector<ImagePair> pairs = all_pairs(4);
  expect(sequence_pairs(4, 6) == pairs && similar_pairs(views, 3) == pairs, "pairs");
  expect(!match_descriptors(views[0].descriptors, views[1].descriptors, 0.8, Instructions::kPortable).empty(),
         "match_descriptors");
  expect(
      match_point_sets(std::span(views[0].points).first(5), std::span(views[0].points).first(5)).size() == 5,
      "match_point_sets");
  std::vector<PairMatches> matches;
  for (const auto& [a, b] : pairs) matches.push_back(match_pair(views[a], views[b], matching, 0));
  std::vector<Map> maps = input_maps(pairs, matches);

  const Evidence evidence =
      weigh_evidence(views, maps, GeometryOptions{true, true, true}, matching, 0, Execution{}).value();
  const PairVerdict& verdict = evidence.pairs.front();
  expect(evidence.cameras == 4 && verdict.model == ModelKind::kCameras && !verdict.is_false, "evidence");
  expect(verdict.matches.front().cause != Cause::kFalsePair, "verdict");
  const std::vector<Track> tracks = solve(evidence.problem, Evidence::solver_options({})).tracks;

  std::vector<ImagePoints> images;
  for (const View& view : views) images.push_back({view.size, view.points});
  const Scores scores = score_tracks(images, tracks, scene.truth());
  expect(scores.correct > score_maps(images, maps, scene.truth()).correct, "scores");
  expect(scores.share_within(kMaxEpsilon) > 0.9, "share_within");
  const cv::Point2f start = views[0].points[maps[0].matches[0].point_a];
  const cv::Point2f end = views[1].points[maps[0].matches[0].point_b];
  const DenseMap dense = DenseMap::fit(images[0], images[1], maps[0].matches).value();
  expect(cv::norm(dense(start) - end) < 10 && dense.gap(start) < 0.1, "DenseMap");
  Transfer transfer(images, tracks);
  expect(transfer.to_all(0, start)[1] && Transfer::reaches(views[0].size, start), "to_all");
  expect(transfer.to_image(0, 1).size() == views[0].size, "to_image");
  expect(rescale({0, 0}, {1, 1}, {3, 3}) == cv::Point2f(1, 1), "rescale");

  sample_points(SamplingOptions{2, 0.05}, views, maps);
  expect(views[0].points.size() < 400 && views[0].long_side() == 320, "sample_points");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): that fails the test too
  use_the_solver();
  use_images();
}
