#include "loop/loop.h"

#include "evidence/weights.h"
#include "loop/conclude.h"
#include "model/fit.h"
#include "model/lenses.h"
#include "model/uncertainty.h"
#include "propose/follow.h"
#include "propose/further_pairs.h"
#include "propose/guided.h"

namespace matchlift {
namespace {

constexpr int kMostRounds = 6;
constexpr int kFewTracks = 300;  // in an image
constexpr double kLittle = 0.1;  // of the points that an image has in tracks

std::vector<View> bare_views(std::span<const View* const> sources) {
  std::vector<View> views;
  for (const View* view : sources)
    views.push_back({.size = view->size, .points = view->points, .lens = view->lens});
  return views;
}

class Loop {
 public:
  Loop(std::span<const View* const> sources, const internal::JointOptions& options,
       const Execution& execution)
      : sources_(sources),
        options_(options),
        execution_(execution),
        quiet_(execution.without_progress()),
        views_(bare_views(sources)),
        model_(views_, options.matching, options.solver.seed),
        graph_(views_, options.geometry),
        follower_(options.refine.align ? sources : std::span<const View* const>(), views_, quiet_),
        unguided_(sources.size(), true),
        unfollowed_(sources.size(), true) {}

  internal::JointResult run(std::vector<Map> input, std::vector<FittedMap> fitted) {
    const size_t given = input.size();
    graph_.add(std::move(input), std::move(fitted), options_.matching.min_matches);
    start_model();
    for (int round = 0, last = kMostRounds - 1;; ++round) {
      execution_.report("geometry", round, kMostRounds);
      weigh_candidates(round);
      Tracks tracks = solve_tracks(round == last);
      const bool has_changed = fit_model_to(std::move(tracks), round == last);
      if (round == last) break;
      if (!propose(round, has_changed, round + 1 < last)) last = round + 1;
    }
    execution_.report("geometry", kMostRounds, kMostRounds);
    return conclude(given);
  }

 private:
  void start_model() {
    std::vector<FittedMap> admitted;
    for (size_t k = 0; k < graph_.pairs().size(); ++k) {
      if (graph_.is_admitted(k)) admitted.push_back(graph_.pairs()[k]);
    }
    CameraSet& set = model_.set;
    guess_lenses(admitted, set);
    for (int image = 0; image < std::ssize(options_.cameras); ++image) {
      if (options_.cameras[image].group < 0) continue;
      set.cameras[image] = options_.cameras[image];
      set.cameras[image].doubtful = false;
      if (set.cameras[image].lens != set.cameras[set.lens_of[image]].lens) set.give_own_lens(image);
    }
  }

  void weigh_candidates(int round) {
    drift_ = round == 0 ? 0 : graph_.close_loops(model_);
    weights_ = weigh(graph_, proposed_, follower_.unlike(), model_, options_.geometry, quiet_);
  }

  // The convex program and a fixed universe are slow, and only the last round's tracks are the answer.
  Tracks solve_tracks(bool is_last) {
    SolverOptions solver = Evidence::solver_options(options_.solver);
    solver.lambda = options_.solver.lambda.value_or(0);
    if (!is_last) {
      if (solver.method == Method::kSdp) solver.method = Method::kAuto;
      solver.universe.reset();
      solver.max_iterations = 1;
    }
    Solution solution = solve(weights_.problem, solver, quiet_);
    solver_ = solution.summary;
    solve_seconds_ += solver_.seconds;
    if (is_last) drop_unwitnessed(graph_, weights_.verdicts, follower_.unlike(), solution.tracks);
    return {views_, std::move(solution.tracks), quiet_};
  }

  // Returns whether an image has come into a world, or a loop has closed.
  bool fit_model_to(Tracks tracks, bool is_last) {
    const std::vector<Camera> before = model_.set.cameras;
    if (options_.geometry.cameras) fit_cameras(tracks, weights_.moving, {drift_, is_last}, model_, quiet_);
    model_.update(std::move(tracks), quiet_);
    bool has_changed = drift_ > kRoughError;
    for (int a = 0; a < model_.set.images(); ++a) {
      for (const int b : model_.tracks().near(a)) {
        if (!model_.set.share_a_world(a, b) || (before[a].group >= 0 && before[a].group == before[b].group))
          continue;
        has_changed = unguided_[a] = unfollowed_[a] = true;
      }
    }
    return has_changed;
  }

  // Returns whether to go on after the next round, which it does if it may, and this one has added more than
  // a little.
  bool propose(int round, bool has_changed, bool may_go_on) {
    question_implied(model_, weights_.moving, proposed_, quiet_);
    if (options_.match_pairs) {
      std::vector<Map> maps = options_.match_pairs(further_pairs(
          model_, [&](int a, int b) { return graph_.has_pair(a, b); }, quiet_));
      std::vector<FittedMap> fitted = fit_maps(views_, maps, options_.matching, options_.solver.seed, quiet_);
      graph_.add(std::move(maps), std::move(fitted), options_.matching.min_matches);
    }
    const std::vector<bool> none(views_.size());
    std::vector<Proposal> guided;
    if (options_.geometry.guided && may_go_on)
      guided = guided_matches(sources_, model_, std::exchange(unguided_, none), quiet_);
    // The first tracks have not been weighed by a model, and guided matches have yet to join them.
    std::vector<Proposal> followed;
    const int64_t start = cv::getTickCount();
    if (round > 0)
      followed = follower_.run(model_, weights_.moving, std::exchange(unfollowed_, none),
                               options_.refine.follow, quiet_);
    refine_seconds_ += static_cast<double>(cv::getTickCount() - start) / cv::getTickFrequency();
    const bool goes_on = (adds_much(guided, followed) || has_changed || round == 0) && may_go_on;
    // A guided match needs another round, in which its patches are compared.
    for (const Proposal& proposal : goes_on ? guided : std::vector<Proposal>())
      add_candidate(proposal, proposed_);
    for (const Proposal& proposal : followed) add_candidate(proposal, proposed_);
    return goes_on;
  }

  // To some image. One that still has few tracks is then looked at again.
  bool adds_much(const std::vector<Proposal>& guided, const std::vector<Proposal>& followed) {
    PointFlags is_counted(views_);
    std::vector<int> added(views_.size());
    for (const std::vector<Proposal>* proposals : {&guided, &followed}) {
      for (const Proposal& proposal : *proposals) {
        for (const Point& point : {proposal.a, proposal.b})
          added[point.object] += model_.tracks().of(point) < 0 && follower_.unlike()[point] == 0 &&
                                         std::exchange(is_counted.at(point), 1) == 0
                                     ? 1
                                     : 0;
      }
    }
    bool any = false;
    for (int image = 0; image < model_.set.images(); ++image) {
      const int tracked = model_.tracks().count_in(image);
      if (added[image] <= kLittle * tracked) continue;
      any = true;
      if (tracked < kFewTracks) unguided_[image] = unfollowed_[image] = true;
    }
    return any;
  }

  internal::JointResult conclude(size_t given) {
    internal::JointResult result{.is_rigid = true,
                                 .solver = solver_,
                                 .solve_seconds = solve_seconds_,
                                 .refine_seconds = refine_seconds_};
    result.further.assign(graph_.input().begin() + static_cast<ptrdiff_t>(given), graph_.input().end());
    Evidence& evidence = result.evidence;
    evidence.pairs = std::move(weights_.verdicts);
    if (options_.keeps_problem) evidence.problem = std::move(weights_.problem);
    for (size_t k = 0; k < graph_.input().size(); ++k) {
      if (graph_.standing(k) == Standing::kOpenLoop && evidence.pairs[k].model == ModelKind::kNone)
        evidence.undecided.emplace_back(graph_.input()[k].object_a, graph_.input()[k].object_b);
    }
    for (int image = 0; image < model_.set.images(); ++image) {
      for (int index = 0; index < std::ssize(sources_[image]->points); ++index) {
        if (weights_.moving[{image, index}] != 0) evidence.moving.push_back({image, index});
      }
    }
    result.refined = keep_tracked_points(sources_, views_, model_.tracks().all());
    result.refined.reconstruction = assess(model_, weights_.moving, quiet_);
    return result;
  }

  std::span<const View* const> sources_;
  const internal::JointOptions& options_;
  const Execution& execution_;
  Execution quiet_;

  std::vector<View> views_;  // the sources' sizes, lenses and points alone
  Model model_;
  ViewGraph graph_;
  Follower follower_;
  ProposedMatches proposed_;
  // The images whose model is new since guided matching, and following, last looked at them.
  std::vector<bool> unguided_;
  std::vector<bool> unfollowed_;
  double solve_seconds_ = 0;
  double refine_seconds_ = 0;

  // Of the current round.
  double drift_ = 0;
  Weights weights_;
  SolverSummary solver_;
};

}  // namespace

internal::JointResult run_loop(std::span<const View* const> sources, std::vector<Map> input,
                               std::vector<FittedMap> fitted, const internal::JointOptions& options,
                               const Execution& execution) {
  return Loop(sources, options, execution).run(std::move(input), std::move(fitted));
}

}  // namespace matchlift
