// A program written against all that release 1.1.0 added to the headers, as they were then. It is never
// edited. Its argument is a new folder to write into.
#include <matchlift/blas.h>
#include <matchlift/eval/dense_field.h>
#include <matchlift/eval/dense_matcher.h>
#include <matchlift/eval/dense_scores.h>
#include <matchlift/eval/pose_scores.h>
#include <matchlift/eval/rendered_scene.h>
#include <matchlift/features/camera.h>
#include <matchlift/features/encode.h>
#include <matchlift/features/evidence.h>
#include <matchlift/features/keypoints.h>
#include <matchlift/features/pages.h>
#include <matchlift/features/refinement.h>
#include <matchlift/features/tilts.h>
#include <matchlift/pipeline.h>
#include <matchlift/pipeline/changes.h>
#include <matchlift/pipeline/collection.h>
#include <matchlift/pipeline/dense_transfer.h>
#include <matchlift/pipeline/export.h>
#include <matchlift/pipeline/front_end.h>
#include <matchlift/pipeline/result.h>
#include <matchlift/pipeline/settings.h>
#include <matchlift/track_members.h>

#include <atomic>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <opencv2/core.hpp>

using namespace matchlift;

namespace {

constexpr int kViews = 4;
const cv::Size kSize(320, 240);

void expect(bool holds, const char* what) {
  if (holds) return;
  std::cerr << "failed: " << what << '\n';
  std::exit(1);
}

void write(const Path& file, const std::string& bytes) { std::ofstream(file, std::ios::binary) << bytes; }

void use_the_solver() {
  use_faster_blas_kernels();
  expect(!blas_version().empty() && !blas_kernels().empty() && faster_blas_kernels().size() < 99, "blas");
  std::string warned;
  std::stop_source source;
  const Execution execution{1, nullptr, [&](const std::string& text) { warned += text; }, source.get_token()};
  execution.without_progress().warn("first ");
  execution.report("stage", 0, 1);
  expect(!execution.attempt("second", [] { throw InputError("cause"); }), "attempt");
  expect(warned.starts_with("first second"), "warn");

  const Problem problem{{2, 2, 2}, {{0, 1, {{0, 1}}}, {1, 2, {{1, 0}}}}};
  const SolverOptions options{.method = Method::kSdp, .lambda = 0.1, .by_component = true};
  const std::vector<Track> tracks = solve(problem, options, execution).tracks;
  const TrackMembers members(3, tracks);
  expect(members.implied_map(0, 2) == Map{0, 2, {{0, 0}}}, "implied_map");
  expect(members.most_shared(0, 5, 0.5).size() == 2, "most_shared");
  source.request_stop();
  try {
    execution.for_each(
        2, [](int) {}, "stage");
    expect(false, "Cancelled");
  } catch (const Cancelled& error) {
    expect(*error.what() != 0, "what");
  }
}

void use_cameras() {
  const Lens lens{LensModel::kFisheye, {200, 200}, {160, 120}, {0.01, 0, 0, 0}};
  expect(cv::norm(lens.project(lens.direction({20, 30})).value() - cv::Point2d(20, 30)) < 1e-3, "Lens");
  const Camera camera{plain_lens(kSize, 300), cv::Matx33d::eye(), {0, 0, 1}, 0, false};
  expect(camera.lens.model == LensModel::kPerspective && camera.lens != lens, "plain_lens");
  expect(camera.project(camera.centre() + camera.direction({5, 5})).has_value(), "Camera");
  expect(Reconstruction{{camera, Camera()}, {Point3D{0, 0, {1, 2, 3}, 0.5F}}}.registered() == 1,
         "registered");
}

Keypoints keypoints_of(const View& view) {
  Keypoints keypoints{view.points, cv::Mat(), view.scales};
  for (size_t k = 0; k < view.points.size(); ++k) {
    Descriptor descriptor = view.descriptors[view.first_descriptor[k]];
    keypoints.descriptors.push_back(cv::Mat1f(cv::Mat1b(1, 128, descriptor.data())));
  }
  return keypoints;
}

void use_other_keypoints(const std::vector<View>& views) {
  std::vector<cv::Mat> descriptors(2);
  std::vector<View> own;
  for (int k = 0; k < 2; ++k) {
    keypoints_of(views[k]).check();
    own.push_back(view_of_keypoints(views[k].picture, keypoints_of(views[k]), descriptors[k]));
  }
  sketch_descriptors(descriptors, own);
  const PairMatches verified =
      verify_pair(own[0], own[1], match_any_descriptors(descriptors[0], descriptors[1], 0.8), {}, 0);
  expect(verified.rigid.size() > 20 && !verified.coherent.empty() && !own[0].descriptors.empty(), "verify");
  std::vector<Map> maps = {{0, 1, verified.rigid}};
  merge_points(std::vector<float>{2, 2}, own, maps);
  expect(own[0].points.size() < views[0].points.size(), "merge_points");
  sample_points(SamplingOptions{1, 0.2, 10}, own, maps);
  expect(own[0].points.size() >= 10, "min_points");
}

void use_dense_maps(const RenderedScene& scene, const Refinement& refined) {
  DenseInput input{{}, refined.tracks, refined.reconstruction.cameras};
  for (const std::vector<cv::Point2f>& points : refined.points) input.images.push_back({kSize, points});
  input.picture = [&](int k) { return Picture{scene.render(k), {}, kSize}; };
  input.cached = [](const std::string&, const std::function<DenseInput::Matrices()>& make) { return make(); };
  DenseMatcher matcher(input, Execution{});
  const FieldSource source = [&](int from, int to) { return matcher.field(from, to); };
  const DenseField field = source(0, 1);
  const Truth truth{{}, scene.truth().labels, {}, {}, {scene.dense_truth(0, 1)}};
  const DenseTruth& dense = truth.dense[0];
  expect(dense.from == 0 && dense.to == 1 && dense.positions.size() == dense.visible.size(), "DenseTruth");
  const DenseScores scores = score_dense(dense, field.resampled(field.size).known_positions());
  expect(scores.within_3 > 0.5 && scores.within_1 > 0 && scores.trusted > 0.5, "score_dense");
  expect(scores.hidden_found.has_value() && !dense.hidden.empty(), "hidden_found");
  expect(score_dense(truth.dense, source).within_3 > 0.5, "score_dense of several");
  expect(score_dense_labels(input.images, truth.labels, source, Execution{}).auc > 0.3, "score_dense_labels");
  const Correspondence back = field.filled().followed_by(source(1, 0).filled()).at({160, 120});
  expect(cv::norm(back.position - cv::Point2f(160, 120)) < 10 && back.confidence <= 1, "followed_by");
  expect(field.positions.size() == field.reasons.size() && !field.confidences.empty(), "DenseField");
  for (const Reason reason : {Reason::kHidden, Reason::kOutside, Reason::kUnsure, Reason::kUnreached})
    expect(!is_known(reason) && !kReasonNames.at(static_cast<size_t>(reason)).empty(), "Reason");
  expect(is_known(Reason::kMatched) && is_known(Reason::kInterpolated) && kDenseLongSide > 0, "is_known");
}

void use_the_stages(const RenderedScene& scene) {
  const FeatureOptions features{.max_points = 800};
  std::vector<View> views;
  std::vector<Tilts> tilts;
  for (int k = 0; k < kViews; ++k) {
    const std::string file = encode_jpeg(scene.render(k), 95);
    const ImageContents contents = image_contents(file);
    expect(contents.pages == 1 && contents.unused.empty() && kMaxPages > 1, "image_contents");
    expect(!looks_like_tiff(file) && !decoder_versions().empty(), "looks_like_tiff");
    const Picture picture = decode_image(file, Colour::kGrey, 320);
    views.push_back(extract_features(picture, features));
    views.back().picture = picture;
    expect(picture.focal == 0 && !views.back().lens && !views.back().scales.empty(), "View");
    tilts.push_back(simulate_tilts(views.back(), features));
  }
  use_other_keypoints(views);
  const Tilts::Copy& copy = tilts[0].copies.at(0);
  expect(copy.points.size() == copy.descriptors.size(), "Tilts::Copy");
  expect(tilts[0].points.size() == tilts[0].scales.size(), "Tilts");
  const std::vector<ImagePair> pairs = varied_pairs(views, 3, Execution{});
  std::vector<PairMatches> matches;
  for (const auto& [a, b] : pairs) matches.push_back(match_pair(views[a], views[b]));
  expect(weak_pairs(views, pairs, matches, Execution{}).size() <= pairs.size(), "weak_pairs");
  matches[0] = match_tilted_pair(views[0], tilts[0], views[1], tilts[1], MatchingOptions{}, 0);
  std::vector<Map> maps = input_maps(pairs, matches);
  adopt_tilted_points(tilts, views, maps);

  const GeometryOptions geometry{true, true, true, {{0, 1}}};
  const Evidence evidence = weigh_evidence(views, maps, geometry, {}).value();
  expect(geometry.marks_true(0, 1) && evidence.reconstruction.registered() == kViews, "reconstruction");
  expect(evidence.undecided.empty() && evidence.moving.size() < 400, "Evidence");
  const Refinement refined =
      refine_tracks(views, maps, evidence, solve(evidence.problem, Evidence::solver_options({})).tracks,
                    RefinementOptions{true, true}, MatchingOptions{}, 0, Execution{});
  expect(refined.points.size() == kViews && refined.reconstruction.points.size() > 50, "refine_tracks");
  const PoseScores poses = score_poses(refined.reconstruction.cameras, scene.truth().cameras);
  expect(poses.registered == poses.images && poses.auc_10 > 0.5 && poses.auc_5 >= poses.auc_1, "score_poses");
  use_dense_maps(scene, refined);
}

Settings use_settings(const Path& folder) {
  Settings settings = preset("default");
  write(folder / "config.yaml", "features:\n  max_points: 800\n");
  read_config(folder / "config.yaml", settings, Execution{});
  apply_assignment("pairs.choice=all", settings);
  expect(settings.features.max_points == 800 && settings.pairs.choice == PairChoice::kAll, "settings");
  for (const PairChoice choice : {PairChoice::kSimilar, PairChoice::kSequence, PairChoice::kAuto})
    settings.pairs = PairOptions{choice, 20, {}, {}};
  expect(settings.masks.empty() && settings.cache.empty() && settings.encoding.empty(), "paths");
  expect(settings.tilts && settings.geometry_enabled && settings.geometry.guided && settings.refine.follow &&
             !settings.refine_given_points && !settings.evidence_for_baselines && !settings.sampling_enabled,
         "switches");
  expect(settings.matching.ratio < 1 && settings.sampling.spacing > 0 && settings.solver.seed == 0, "values");
  expect(preset("paper").sampling_enabled, "preset");
  return settings;
}

void look_at(const Result& result) {
  const Collection& input = result.input;
  const Image& image = input.images.at(1);
  expect(input.find_image(image.name) == 1 && !input.unknown_image("other").empty(), "find_image");
  expect(image.find_point(image.point_numbers.at(3)) == 3 && image.orientation == 1, "Image");
  expect(!image.fingerprint.empty() && image.detections.size() <= input.views[1].points.size(), "detections");
  input.check_inside("source", {{0, {1, 1}}});
  expect(input.has_positions() && input.problem().maps == input.maps, "problem");
  expect(input.image_points().size() == input.detected_points().size(), "image_points");
  expect(result.verdicts.size() == input.maps.size() && result.database.empty(), "verdicts");
  expect(!result.summary.empty() && !result.image_folder.empty(), "summary");

  const Point first = result.tracks.at(0).front();
  const TrackIndex index(input, result.tracks);
  expect(index.track_of(first.object, first.index) == 0, "track_of");
  const std::vector<PairChanges> changes = count_changes(input, result.tracks);
  int64_t kept = 0;
  for (const Match& match : input.maps[0].matches) kept += index.keeps(input.maps[0], match) ? 1 : 0;
  expect(changes[0].image_a == 0 && changes[0].image_b == 1 && changes[0].map == 0, "PairChanges");
  expect(changes[0].kept == kept && total_changes(changes).added > total_changes(changes).removed, "changes");
  expect(image_groups(kViews, result.tracks).size() == 1, "image_groups");

  DenseTransfer transfer(result, {}, Execution{}, DenseSource::kImages);
  expect(transfer.has_picture(0) && transfer.has_pictures() && transfer.key() == dense_key(result), "key");
  expect(transfer.field(0, 1).size == kSize, "field");
  const std::vector<cv::Point2f> pixels = {input.views[0].points[input.maps[0].matches[0].point_a]};
  expect(is_known(DenseTransfer(result, {}, {}, DenseSource::kTracks).carry(0, 1, pixels)[0].reason),
         "carry");
}

void use_the_pipeline(const Path& folder, const std::vector<Path>& files, const Settings& settings) {
  Result result = run(folder / "images", settings, Execution{});
  look_at(result);
  RunRecord& record = result.record;
  record.skipped.push_back(RunRecord::Skipped{"name", "cause"});
  record.noting_warnings({}).warn("noted");
  expect(record.warnings.back() == "noted" && record.geometry == "used" && !record.seconds.empty(), "record");
  expect(record.solver.method == Method::kAuto && versions().at(0).first == "matchlift", "versions");
  expect(run(files, settings).tracks == result.tracks, "run on files");
  expect(match_jointly(match_images(folder / "images", settings), settings).tracks == result.tracks,
         "stages");
  expect(match_images(files, settings, Execution{}).tracks.empty(), "match_images");

  save(result, folder / "result", Execution{});
  expect(load(folder / "result", Execution{}).tracks == result.tracks, "load");
  export_colmap_database(result, folder / "tracks.db", Execution{});
  export_colmap_model(result, folder / "model", Execution{});
  export_nerfstudio(result, folder / "scene", Execution{});
  expect(exists(folder / "model/images.txt") && exists(folder / "scene/transforms.json"), "exports");
  const MatchFiles tables{folder / "result/matches.csv", folder / "result/points.csv", folder / "images"};
  expect(match_jointly(import_matches(tables, settings, Execution{})).tracks.size() > 50, "import_matches");
  expect(!import_matches({folder / "tracks.db"}).database.empty(), "import of a database");
  result.input.assume_sizes();
  expect(import_collection(result.input, {}, settings, Execution{}).input.maps == result.input.maps,
         "import");
}

void use_a_front_end(const std::vector<Path>& files, const Settings& settings) {
  const auto extract = [](const NamedPicture& named) {
    Picture grey = named.picture;
    cv::extractChannel(named.picture.pixels, grey.pixels, 1);
    return named.name.empty() ? Keypoints() : keypoints_of(extract_features(grey, {.max_points = 400}));
  };
  const auto match = [](const NamedKeypoints& a, const NamedKeypoints& b) {
    expect(a.name != b.name && a.size == b.size, "NamedKeypoints");
    return match_any_descriptors(a.keypoints.descriptors, b.keypoints.descriptors, 0.8);
  };
  const FrontEnd functions{Extractor{extract, "extractor"}, Matcher{match, "matcher"}};
  std::atomic<int> batches = 0;
  FrontEnd remote = functions;
  remote.workers =
      Workers{[&](const std::string& batch) { return ++batches, perform_batch(batch, functions); }, 2};
  expect(match_jointly(match_images(files, remote, settings, {})).tracks.size() > 30 && batches > 0,
         "workers");

  const auto match_pictures = [&](const NamedPicture& a, const NamedPicture& b) {
    const Keypoints in_a = extract(a);
    const Keypoints in_b = extract(b);
    ImageMatcher::Positions positions;
    for (const Match& found : match_any_descriptors(in_a.descriptors, in_b.descriptors, 0.8))
      positions.emplace_back(in_a.points[found.point_a], in_b.points[found.point_b]);
    return positions;
  };
  const FrontEnd detector_free{.image_matcher = ImageMatcher{match_pictures, "pictures", 2}};
  expect(match_jointly(match_images(files, detector_free, settings, {})).tracks.size() > 30, "image_matcher");
}

}  // namespace

int main(int, char** words) {  // NOLINT(bugprone-exception-escape): that fails the test too
  const Path folder = words[1];
  create_directories(folder / "images");
  const RenderedScene scene(SceneOptions{kViews, kSize, 30, 0});
  std::vector<Path> files;
  for (int k = 0; k < kViews; ++k)
    write(files.emplace_back(folder / "images" / (std::to_string(k) + ".png")), encode_png(scene.render(k)));
  use_the_solver();
  use_cameras();
  use_the_stages(scene);
  const Settings settings = use_settings(folder);
  use_the_pipeline(folder, files, settings);
  use_a_front_end(files, settings);
}
