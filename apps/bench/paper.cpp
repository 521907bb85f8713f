// The paper's Section 5 as one page.
#include "bench/paper.h"

#include "io/cache.h"
#include "io/image_folder.h"
#include "io/truth_files.h"

namespace matchlift {
namespace {

void add_phase(BenchPage& page, const PhaseFindings& found, bool is_full) {
  page.heading("Phase diagrams");
  page.claims(phase_claims(found));
  Figure figure = figure_grid({found.by_objects.figure, found.by_p_set.figure}, 1);
  figure.add_below(heat_legend("Share of trials that are exact", figure.width));
  page.figure(
      "phase", figure,
      fmt::format("Exact recovery under the paper's random model, with a universe of 16 elements, which each "
                  "method estimates. {}",
                  is_full
                      ? "Each panel has the paper's 31 × 36 cells of ten trials."
                      : "For RPCA and the convex program, the boundary is bisected in seven columns with one "
                        "trial a cell, and the other cells are inferred; auto has 31 × 18 cells of three "
                        "trials. --full gives each the paper's grid."));
  for (const PhaseFindings::Diagram* diagram : {&found.by_objects, &found.by_p_set}) {
    Rows rows = {{diagram->name}};
    for (const Curve& curve : diagram->boundaries) rows.front().push_back(curve.name + " exact up to");
    for (const auto& point : diagram->boundaries.front().points) {
      rows.push_back({fmt::format("{:g}", point.first)});
      for (const Curve& curve : diagram->boundaries) {
        rows.back().push_back(fmt::format(
            "{:g}", std::ranges::find(curve.points, point.first, &std::pair<double, double>::first)->second));
      }
    }
    page.table("phase-" + diagram->name + "-boundary.csv", rows);
    page.attach("phase-" + diagram->name + ".csv", diagram->cells);
  }
}

void add_labels(BenchPage& page, const auto& sets) {
  for (const auto& found : sets) {
    if (found.labels.content.empty()) continue;
    page.figure(found.set->name + "-labels", found.labels,
                fmt::format("{}: a label has one colour in all its images. Credit: {}.", found.set->title,
                            found.set->credit));
  }
}

void add_sampling(BenchPage& page, std::span<const ImageFindings> sets) {
  page.heading("From dense SIFT to samples");
  page.claims(sampling_claims(sets));
  for (const ImageFindings& found : sets) {
    page.figure(
        found.set->name + "-sampling", found.sampling,
        found.set->title + ": the strongest pair's map between SIFT points, and the map between samples.");
  }
}

void add_landmark_table(BenchPage& page, std::span<const LandmarkFindings> sets) {
  page.heading("Landmarks");
  page.claims(landmark_claims(sets));
  page.paragraph(
      "Each frame's shuffled landmarks are matched with those of 10 random frames, by spectral matching on "
      "Delaunay "
      "edges, with no weights. The control has the same pairs and the paper's share of right matches, but "
      "its wrong "
      "ones are drawn at random. An input's figure is the share of its matches that are right. A method's is "
      "the share "
      "of the true correspondences, over all pairs of frames, that its tracks hold. The input and auto have "
      "the median "
      "of five seeds; the slow methods run on the first, the convex program to a gap of 2%. "
      "On spectral matching's errors that takes very long, so without --full it stops at 80 iterations.");
  Rows rows = {
      {"set", "errors", "input", "convex program", "its status", "RPCA", "auto", "auto's worst seed"}};
  for (const LandmarkFindings& found : sets) {
    for (const auto& [errors, scores] :
         {std::pair("spectral matching", found.matched), {"random", found.control}}) {
      rows.push_back({found.set->title, errors, percent(median(scores.input)), percent(scores.convex),
                      std::string(name(scores.convex_status)),
                      errors == std::string("random") ? "" : percent(found.rpca),
                      percent(median(scores.search)), percent(scores.search.front())});
    }
  }
  page.table("landmarks.csv", rows);
  for (const LandmarkFindings& found : sets) {
    if (!found.set->paper.empty())
      page.paragraph(fmt::format("The paper on {}: {}.", found.set->title, found.set->paper));
  }
}

void add_pairs(BenchPage& page, const auto& sets) {
  for (const auto& found : sets)
    page.figure(found.set->name + "-pair", found.pair,
                found.set->title + ": the input, and MatchLift's convex program.");
}

NamedScores named_scores(const ImageFindings& found) {
  NamedScores scores = {{"Input", found.input},
                        {"MatchLift", found.lifted},
                        {"RPCA", found.rpca},
                        {"Default pipeline", found.defaults}};
  if (found.ceiling) scores.emplace_back("True matches", *found.ceiling);
  return scores;
}

void add_curves(BenchPage& page, std::span<const ImageFindings> sets) {
  page.heading("Labelled correspondences within ε");
  page.claims(curve_claims(sets));
  std::vector<Figure> plots;
  std::vector<Curve> curves;
  for (const ImageFindings& found : sets) {
    if (!found.input.auc) continue;
    curves.clear();
    for (const auto& [name, scores] : named_scores(found)) {
      if (name != "True matches") curves.push_back(epsilon_curve(name, scores));
    }
    plots.push_back(epsilon_plot(found.set->title, curves));
  }
  if (!plots.empty()) {
    Figure figure = figure_grid(plots, 2);
    figure.add_below(line_legend(curves, figure.width));
    page.figure(
        "curves", figure,
        "Each pair's matches are interpolated to every pixel, and carry its labels. Input, MatchLift and "
        "RPCA "
        "are on the recipe's samples. The default pipeline is matchlift run, which keeps every point.");
  }
  page.paragraph(
      "The auc is the mean of a curve for ε from 0 to 0.1. True matches are the ceiling, where the truth has "
      "homographies or depth: they join each of the recipe's samples to one within 2% of the width of its "
      "true position. To count as correct takes more, so some of them do not: 0.6% of the long side from the "
      "true position, or 0.2% from the true epipolar lines.");
  for (const ImageFindings& found : sets) {
    page.remark(fmt::format("{}: the convex program's status is {}, after {} iterations.", found.set->title,
                            name(found.convex.status), found.convex.iterations));
    Rows rows = {{"source", "matches", "correct", "precision", "auc"}};
    for (const auto& [name, scores] : named_scores(found)) {
      rows.push_back({name, std::to_string(scores.matches),
                      scores.correct ? std::to_string(*scores.correct) : "", score_cell(scores.precision),
                      score_cell(scores.auc)});
    }
    page.table(found.set->name + ".csv", rows);
    if (found.input.auc) page.attach(found.set->name + "-curve.csv", curve_csv(named_scores(found)));
  }
}

// Progress is told under the set's name.
auto measure_named(const Bench& bench, const Manifest& set, const auto& measure) {
  bench.page.announce(set.title);
  Execution naming = bench.execution;
  naming.progress = [&](std::string_view stage, int done, int total) {
    bench.execution.report(fmt::format("{}: {}", set.name, stage), done, total);
  };
  naming.on_warning = [&](const std::string& warning) { bench.execution.warn(set.name + ": " + warning); };
  return measure(
      {bench.data, bench.cache, bench.manifests, bench.full, bench.quick, bench.seed, naming, bench.page},
      set);
}

}  // namespace

std::vector<Path> dataset_sources(const Path& dataset) {
  std::vector<Path> files;
  for (const ImageFile& file : find_images(images_of_dataset(dataset))) files.push_back(file.path);
  return files.empty() ? std::vector{images_of_dataset(dataset)} : files;
}

Solution cached_solution(const Bench& bench, const Problem& problem, const SolverOptions& options) {
  const std::string key = fingerprint(to_bytes(problem.sizes, problem.maps, options.method, options.lambda,
                                               options.max_iterations, options.tolerance, options.seed));
  auto [tracks, summary] = Cache(bench.cache, bench.execution).get("solutions", key, [&] {
    Solution solution = solve(problem, options, {.threads = 1, .stop = bench.execution.stop});
    return std::pair(std::move(solution.tracks), solution.summary);
  });
  return {std::move(tracks), summary};
}

void bench_paper(const Bench& bench, const std::vector<const Manifest*>& sets, bool with_phase) {
  BenchPage& page = bench.page;
  std::vector<ImageFindings> images;
  std::vector<LandmarkFindings> landmarks;
  for (const Manifest* set : sets) {
    set->kind == Manifest::Kind::kImages ? images.push_back(measure_named(bench, *set, measure_images))
                                         : landmarks.push_back(measure_named(bench, *set, measure_landmarks));
  }
  if (with_phase) page.announce("the phase diagrams");
  const std::optional<PhaseFindings> phase = with_phase ? std::optional(measure_phase(bench)) : std::nullopt;

  std::vector<Claim> claims;
  for (const std::vector<Claim>& some :
       {phase_claims(phase), sampling_claims(images), landmark_claims(landmarks), pair_claims(images),
        curve_claims(images)})
    claims.insert(claims.end(), some.begin(), some.end());
  page.heading("The paper's claims");
  page.paragraph(
      "From Section 5 of Chen, Guibas and Huang, Near-Optimal Joint Object Matching via Convex Relaxation "
      "(2014). "
      "MatchLift is its convex program, and auto is matchlift's default solver. The paper's Chair and "
      "Building are not "
      "public, so other sets stand in for them. The recipe's settings were chosen on these same sets.");
  page.verdicts(claims);
  if (phase) add_phase(page, *phase, bench.full);
  if (sets.empty()) return;
  page.heading("The labelled points");
  add_labels(page, landmarks);
  add_labels(page, images);
  if (!images.empty()) add_sampling(page, images);
  if (!landmarks.empty()) add_landmark_table(page, landmarks);
  page.heading("One pair before and after");
  page.claims(pair_claims(images));
  page.paragraph(
      "Each is the pair with the greatest product of removed and added matches, chosen without the truth. A "
      "landmark's "
      "match is right if it has the same label, and a sample's if it is within 1% of the width of its true "
      "position "
      "or epipolar lines.");
  add_pairs(page, landmarks);
  add_pairs(page, images);
  if (!images.empty()) add_curves(page, images);
}

}  // namespace matchlift
