// The choice of pairs among more images than could be compared each with each.
#include "matching/pair_choice.h"
#include "bench/bench.h"
#include "disjoint_sets.h"
#include "io/stopwatch.h"
#include "matchlift/eval/rendered_scene.h"
#include "matchlift/pipeline/settings.h"

namespace matchlift {

void bench_pair_choice(const Bench& bench) {
  const int scenes = bench.quick ? 2 : 100;
  const int views_of_scene = bench.quick ? 10 : 100;
  std::vector<View> views(static_cast<size_t>(scenes) * views_of_scene);
  bench.execution.for_each(
      scenes,
      [&](int scene) {
        const RenderedScene rendered({views_of_scene, {240, 180}, 360, bench.seed + scene});
        for (int k = 0; k < views_of_scene; ++k) {
          const cv::Mat3b pixels = rendered.render(k);
          views[scene * views_of_scene + k].descriptors =
              extract_features({pixels, {}, pixels.size()}, {.max_points = 400}).descriptors;
        }
      },
      "render");
  const Stopwatch watch;
  const std::vector<ImagePair> pairs = few_pairs(views, PairOptions().neighbours, bench.execution);
  const double seconds = watch.seconds();
  DisjointSets joined(views.size());
  int links = 0;
  for (const auto& [a, b] : pairs)
    links += a / views_of_scene == b / views_of_scene && joined.join(a, b) ? 1 : 0;
  bench.page.heading("Choosing pairs");
  bench.page.paragraph(
      fmt::format("Small views of {} rendered scenes. The last column is the share of the views "
                  "that pairs of their own scene connect.",
                  scenes));
  bench.page.table(
      "pair-choice.csv",
      {{"images", "seconds", "pairs", "connected"},
       {std::to_string(views.size()), fmt::format("{:.1f}", seconds), std::to_string(pairs.size()),
        score_cell(static_cast<double>(links) / (scenes * (views_of_scene - 1)))}});
}

}  // namespace matchlift
