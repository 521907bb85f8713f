#include "loop/loop.h"

#include <deque>

#include "evidence/folds.h"
#include "evidence/weights.h"
#include "loop/conclude.h"
#include "model/fit.h"
#include "model/given.h"
#include "model/lenses.h"
#include "model/uncertainty.h"
#include "propose/further_pairs.h"
#include "propose/proposer.h"

namespace matchlift {
namespace {

constexpr int kMostRounds = 6;

class Loop {
 public:
  Loop(std::span<const View* const> sources, std::vector<View> views, PointFlags still,
       const internal::JointOptions& options, const Execution& execution)
      : sources_(sources),
        options_(options),
        execution_(execution),
        quiet_(execution.without_progress()),
        views_(std::move(views)),
        model_(views_, options.matching, options.solver.seed),
        graph_(views_, options.geometry, options.matching.min_matches),
        proposer_(sources, views_, options, quiet_) {
    model_.still = std::move(still);
  }

  internal::JointResult run(std::vector<FittedMap> input) {
    graph_.add(std::move(input), quiet_);
    start_model();
    for (int round = 0, last = kMostRounds - 1;; ++round) {
      execution_.report("geometry", round, kMostRounds);
      const double drift = round == 0 ? 0 : graph_.close_loops(model_, round + 1 < kMostRounds);
      if (drift > kRoughError) last = std::max(last, round + 1);  // which tests the loop that closed
      const bool is_last = round == last;

      weigh_candidates(is_last);
      Tracks tracks = solve_tracks(is_last);
      if (round == 0 && !options_.given.empty()) start_from_given(options_.given, graph_.pairs(), model_.set);
      const bool has_merged = fit_model_to(std::move(tracks), {drift, is_last});
      const std::optional<Fold> fold = find_fold();
      const bool is_upset = (fold || has_merged) && round + 2 < kMostRounds;
      if (is_upset && fold) split_at(*fold);
      if (is_upset)
        last = std::max(last, round + 2);  // one finds the matches that follow, and one weighs them
      if (round == last) break;
      propose_pairs();
      const bool adds_much = proposer_.run(model_, weights_.moving, round + 1 < last, quiet_);
      if (!adds_much && !is_upset) last = round + 1;
    }
    execution_.report("geometry", kMostRounds, kMostRounds);
    return conclude();
  }

 private:
  void start_model() {
    std::vector<FittedMap> admitted;
    for (size_t k = 0; k < graph_.pairs().size(); ++k) {
      if (graph_.is_admitted(k)) admitted.push_back(graph_.pairs()[k]);
    }
    CameraSet& set = model_.set;
    guess_lenses(admitted, set);
    std::map<int, Lens> first_of;  // each shared lens, as its first registered image has it
    for (int image = 0; image < std::ssize(options_.cameras); ++image) {
      if (options_.cameras[image].group < 0) continue;
      Camera& camera = set.cameras[image] = options_.cameras[image];
      camera.doubtful = false;
      if (first_of.try_emplace(set.lens_of[image], camera.lens).first->second != camera.lens)
        set.give_own_lens(image);
    }
    set.share_lenses();
  }

  // What has served is let go before the solver takes its memory.
  void weigh_candidates(bool is_last) {
    weights_ = weigh(graph_, proposer_.proposed(), proposer_.unlike(), model_,
                     std::move(weights_.contradicted), is_last && options_.keeps_problem, quiet_);
    model_.forget_tracks();
    is_last ? proposer_.finish() : weights_.verdicts.clear();
  }

  // The convex program, proofs and a fixed universe are slow, and only the last round's tracks are the
  // answer.
  Tracks solve_tracks(bool is_last) {
    SolverOptions solver = Evidence::solver_options(options_.solver);
    solver.lambda = options_.solver.lambda.value_or(0);
    if (!is_last) {
      if (solver.method == Method::kSdp) solver.method = Method::kAuto;
      solver.universe.reset();
      solver.max_iterations = 1;  // of each proof
    }
    Solution solution = solve(weights_.problem, solver, quiet_);
    if (!is_last || !options_.keeps_problem) weights_.problem = {};
    solver_ = solution.summary;
    solve_seconds_ += solver_.seconds;
    if (is_last) drop_unwitnessed(graph_, weights_.verdicts, proposer_.unlike(), solution.tracks);
    return {views_, std::move(solution.tracks), quiet_};
  }

  bool fit_model_to(Tracks tracks, const FitOptions& fit) {
    const bool has_merged =
        options_.geometry.cameras && fit_cameras(tracks, weights_.moving, fit, model_, quiet_);
    model_.update(std::move(tracks), quiet_);
    return has_merged;
  }

  std::optional<Fold> find_fold() {
    return options_.geometry.pair_tests ? fold_test_.run(graph_, model_, quiet_) : std::nullopt;
  }

  void split_at(const Fold& fold) {
    graph_.distrust(fold.pairs);
    model_.split(fold.part_of, quiet_);
    proposer_.forget_between(fold.part_of);
    weights_.contradicted.clear();
  }

  void propose_pairs() {
    if (!options_.match_pairs) return;
    const auto is_matched = [&](int a, int b) { return graph_.has_pair(a, b); };
    std::vector<MapView> maps;
    for (Map& map : options_.match_pairs(further_pairs(model_, is_matched, quiet_))) {
      const auto& [a, b, matches] = further_.emplace_back(std::move(map));
      maps.push_back({a, b, matches});
    }
    graph_.add(fit_maps(views_, maps, options_.matching, options_.solver.seed, quiet_), quiet_);
  }

  // A homography is the better test of a plane's matches, so its cameras come only now: one fit starts them,
  // and one finishes them.
  Reconstruction final_cameras() {
    if (model_.set.images_of(0).empty()) {
      fit_model_to({views_, model_.tracks().all(), quiet_}, {.takes_planes = true});
      if (!model_.set.images_of(0).empty())
        fit_model_to({views_, model_.tracks().all(), quiet_}, {.is_last = true});
    }
    if (options_.holds_given && !options_.given.empty())
      hold_given(options_.given, weights_.moving, model_, quiet_);
    Reconstruction found = assess(model_, weights_.moving, quiet_);
    for (const int image : fold_test_.suspects()) {
      if (model_.set.group(image) >= 0) found.cameras[image].doubtful = true;
    }
    return found;
  }

  internal::JointResult conclude() {
    internal::JointResult result{.is_rigid = true,
                                 .solver = solver_,
                                 .solve_seconds = solve_seconds_,
                                 .refine_seconds = proposer_.following_seconds()};
    std::ranges::move(further_, std::back_inserter(result.further));
    Evidence& evidence = result.evidence;
    evidence.pairs = std::move(weights_.verdicts);
    evidence.problem = std::move(weights_.problem);
    for (size_t k = 0; k < graph_.size(); ++k) {
      if (graph_.standing(k) == Standing::kOpenLoop && evidence.pairs[k].model == ModelKind::kNone)
        evidence.undecided.emplace_back(graph_.input(k).object_a, graph_.input(k).object_b);
    }
    for (int image = 0; image < model_.set.images(); ++image) {
      for (int index = 0; index < std::ssize(sources_[image]->points); ++index) {
        if (weights_.moving[{image, index}] != 0) evidence.moving.push_back({image, index});
      }
    }
    // In this order, the copy of the tracks does not add to the memory that the uncertainty takes.
    Reconstruction cameras = options_.geometry.cameras ? final_cameras() : Reconstruction();
    result.refined = keep_tracked_points(sources_, views_, model_.tracks().all());
    result.refined.reconstruction = std::move(cameras);
    return result;
  }

  std::span<const View* const> sources_;
  const internal::JointOptions& options_;
  const Execution& execution_;
  Execution quiet_;

  std::vector<View> views_;  // whose points move and grow
  Model model_;
  std::deque<Map> further_;
  ViewGraph graph_;
  FoldTest fold_test_;
  Proposer proposer_;
  double solve_seconds_ = 0;

  // Of the current round.
  Weights weights_;
  SolverSummary solver_;
};

}  // namespace

internal::JointResult run_loop(std::span<const View* const> sources, std::vector<View> views,
                               PointFlags still, std::vector<FittedMap> input,
                               const internal::JointOptions& options, const Execution& execution) {
  return Loop(sources, std::move(views), std::move(still), options, execution).run(std::move(input));
}

}  // namespace matchlift
