// The paper's recipe on a set of images.
#include "bench/paper.h"
#include "bench/photo_figures.h"
#include "bench/true_matches.h"
#include "io/truth_files.h"
#include "matchlift/pipeline.h"

namespace matchlift {
namespace {

Settings settings_for(const Bench& bench, const std::string& preset_name) {
  Settings settings = preset(preset_name);
  settings.cache = bench.cache;
  settings.solver.seed = bench.seed;
  return settings;
}

Figure sampling_figure(const Result& dense, const Result& sampled, const Truth& truth) {
  const std::vector<Map>& maps = dense.input.maps;
  const auto strongest =
      std::ranges::max_element(maps, {}, [](const Map& map) { return map.matches.size(); }) - maps.begin();
  return maps_figure({"Dense SIFT", &dense, maps[strongest]},
                     {"Samples", &sampled, sampled.input.maps[strongest]}, truth);
}

}  // namespace

ImageFindings measure_images(const Bench& bench, const Manifest& manifest) {
  const Execution& execution = bench.execution;
  const Path dataset = bench.folder_of(manifest);
  Settings recipe = settings_for(bench, "paper");
  recipe.sampling_enabled = false;  // until the dense maps have been kept
  const Result dense = match_images(dataset_sources(dataset), recipe, execution);
  Result result = dense;
  Collection& input = result.input;
  sample_points(recipe.sampling, input.views, input.maps);
  const Truth truth = read_truth(dataset, input, "", execution);

  const std::array<SolverOptions, 2> methods = {recipe.solver, {.method = Method::kRpca, .seed = bench.seed}};
  std::array<Solution, 2> solutions;
  execution.for_each(
      2, [&](int k) { solutions.at(k) = cached_solution(bench, input.problem(), methods.at(k)); }, "solve");
  result.tracks = solutions[0].tracks;
  Execution tracks_only = execution;  // its doubts about the cameras are beside the point here
  tracks_only.on_warning = nullptr;
  const Result usual = run(dataset_sources(dataset), settings_for(bench, "default"), tracks_only);

  ImageFindings found{&manifest, input.images.size(), 0, solutions[0].summary};
  for (const View& view : input.views) found.samples += view.points.size();
  found.samples /= found.images;
  found.input = score_maps(input.image_points(), input.maps, truth, execution);
  found.lifted = score_tracks(input.image_points(), result.tracks, truth, execution);
  found.rpca = score_tracks(input.image_points(), solutions[1].tracks, truth, execution);
  if (const std::optional<std::vector<Map>> best = true_matches(dataset, input, truth))
    found.ceiling = score_maps(input.image_points(), *best, truth, execution);
  found.defaults = score_tracks(usual.input.image_points(), usual.tracks, truth, execution);
  found.labels = labels_figure(result, truth.labels, execution);
  found.sampling = sampling_figure(dense, result, truth);
  found.pair = before_and_after(result, truth);
  return found;
}

}  // namespace matchlift
