#include "loop.h"

#include "build_tracks.h"
#include "scene/bytes.h"
#include "sfm/calibrate.h"
#include "sfm/fit.h"
#include "sfm/given.h"
#include "sfm/rotations.h"
#include "sfm/uncertainty.h"
#include "sources/further_pairs.h"
#include "sources/proposer.h"
#include "weigh/duplicate_structure.h"
#include "weigh/weak_cuts.h"
#include "weigh/weights.h"

namespace matchlift {
namespace {

constexpr int kMostRounds = 6;

class Loop {
 public:
  Loop(int name, Scene& scene, const JointOptions& options, const Executor& executor,
       const Execution& execution)
      : name_(name),
        scene_(scene),
        options_(options),
        executor_(executor),
        execution_(execution),
        quiet_(execution.without_progress()),
        graph_(scene, options),
        proposer_(scene, options, executor, quiet_) {}

  LoopResult run(std::vector<FittedMap> input, const PairSource& further) {
    if (!resume(input, further)) {
      graph_.add(std::move(input), quiet_);
      guess_lenses(admitted_pairs(), scene_.set, quiet_);
      weigh_and_solve();
    }
    while (true) {
      execution_.report("geometry", round_, kMostRounds);
      if (round_ == 0 && !scene_.known.cameras.empty())
        start_from_given(scene_.known.cameras, graph_.pairs(), scene_.set);
      const bool has_regrouped = fit_scene_to(std::move(solved_), {drift_, round_ == last_});
      const std::optional<Duplicates> duplicates = find_duplicates();
      const bool is_upset = (duplicates || has_regrouped) && round_ + 2 < kMostRounds;
      if (is_upset && duplicates) split_at(*duplicates);
      if (is_upset)
        last_ = std::max(last_, round_ + 2);  // one finds the matches that follow, and one weighs them
      if (round_ == last_) break;

      if (options_.takes_further_pairs) propose_pairs(further);
      const bool adds_much = proposer_.run(round_ + 1 < last_, quiet_);
      if (!adds_much && !is_upset) last_ = round_ + 1;

      drift_ = graph_.close_loops(scene_, ++round_ + 1 < kMostRounds);
      if (drift_ > kRoughError) last_ = std::max(last_, round_ + 1);  // which tests the loop that closed
      weigh_and_solve();
    }
    execution_.report("geometry", kMostRounds, kMostRounds);
    return conclude();
  }

 private:
  void serialize_round(auto& archive) {
    archive(round_, last_, drift_, solved_, scene_, graph_, duplicate_test_, proposer_, weights_.verdicts,
            weights_.contradicted.by_pair(), result_.solver);
  }

  // The further pairs are asked for again, and the executor has them at hand.
  bool resume(std::vector<FittedMap>& input, const PairSource& further) {
    return executor_.recall_round(name_, [&](std::istream& in) {
      cereal::BinaryInputArchive archive(in);
      archive(asked_);
      for (const std::vector<ImagePair>& pairs : asked_) {
        for (const MapView& map : further(pairs)) input.push_back({map});
      }
      graph_.restore(std::move(input));
      serialize_round(archive);
    });
  }

  void weigh_and_solve() {
    solved_ = solve_tracks(weigh_candidates(round_ == last_), round_ == last_);
    executor_.keep_round(name_, [&](std::ostream& out) {
      cereal::BinaryOutputArchive archive(out);
      archive(asked_);
      serialize_round(archive);
    });
  }

  std::vector<const FittedMap*> admitted_pairs() const {
    std::vector<const FittedMap*> admitted;
    for (size_t k = 0; k < graph_.size(); ++k) {
      if (graph_.is_admitted(k)) admitted.push_back(&graph_.pairs()[k]);
    }
    return admitted;
  }

  // What has served is let go before the solver takes its memory.
  Problem weigh_candidates(bool is_last) {
    if (is_last) proposer_.forget_patches();
    weights_ = weigh(graph_, proposer_.proposed(), scene_, std::move(weights_.contradicted), quiet_);
    scene_.moving = std::move(weights_.moving);
    scene_.replace_tracks({});
    if (is_last) proposer_.finish();
    Problem problem = take_problem(graph_, weights_, quiet_);
    if (!is_last) weights_.verdicts.clear();
    return problem;
  }

  std::vector<Track> solve_tracks(Problem problem, bool is_last) {
    Solution solution = build_tracks(std::move(problem), is_last ? Weighing::kFinal : Weighing::kDraft,
                                     scene_.known, options_.solver, quiet_);
    result_.solver = solution.summary;
    result_.solve_seconds += solution.summary.seconds;
    return std::move(solution.tracks);
  }

  bool fit_scene_to(std::vector<Track> all, const FitOptions& fit) {
    Tracks tracks(scene_.views.size(), std::move(all), quiet_);
    const bool has_regrouped =
        options_.geometry.cameras && fit_cameras(tracks, admitted_pairs(), fit, scene_, quiet_);
    scene_.update(std::move(tracks), quiet_);
    return has_regrouped;
  }

  std::optional<Duplicates> find_duplicates() {
    return options_.geometry.pair_tests ? duplicate_test_.run(graph_, scene_, quiet_) : std::nullopt;
  }

  void split_at(const Duplicates& duplicates) {
    graph_.distrust(duplicates.pairs);
    scene_.split(duplicates.part_of, quiet_);
    proposer_.forget_between(duplicates.part_of);
    weights_.contradicted.clear();
  }

  void propose_pairs(const PairSource& further) {
    const auto is_matched = [&](int a, int b) { return graph_.has_pair(a, b); };
    asked_.push_back(further_pairs(scene_, is_matched, quiet_));
    graph_.add(fit_maps(scene_, further(asked_.back()), quiet_), quiet_);
  }

  // A homography is the better test of a plane's matches, so its cameras come only now: one fit starts them,
  // and one finishes them. Turns that explain only some of the images show a hand that swayed, however
  // little.
  void start_without_depth() {
    const std::vector<Track> sample =
        tracks_for_cameras(scene_.views, scene_.tracks().all(), scene_.moving, kTracksPerImage);
    turns_ = scene_.set;
    fit_rotations(scene_.tracks(), sample, turns_, quiet_);
    const size_t turning = turns_.images_of(0).size();
    if (turning == scene_.views.size()) return;
    const CameraSet before = scene_.set;
    fit_scene_to(scene_.tracks().all(), {.least_turn_miss = turning > 0 ? 0.0 : 1.0});
    if (!scene_.set.images_of(0).empty()) fit_scene_to(scene_.tracks().all(), {.is_last = true});
    if (scene_.set.images_of(0).size() < turning) scene_.set = before;
  }

  Reconstruction final_cameras() {
    if (scene_.set.images_of(0).empty()) start_without_depth();
    if (options_.holds_given && !scene_.known.cameras.empty()) hold_given(scene_, quiet_);
    if (!scene_.known.fixes.empty()) hold_to_fixes(scene_, quiet_);
    Reconstruction found =
        scene_.set.images_of(0).empty() ? assess_turns(scene_, turns_, quiet_) : assess(scene_, quiet_);
    name_lenses(scene_.set, found.cameras);
    return found;
  }

  void doubt_suspects() {
    for (const auto& suspects :
         {duplicate_test_.suspects(), weakly_held(graph_, result_.verdicts, scene_.set)}) {
      for (const int image : suspects) {
        if (scene_.set.group(image) >= 0) result_.reconstruction.cameras[image].doubtful = true;
      }
    }
  }

  LoopResult conclude() {
    result_.refine_seconds = proposer_.following_seconds();
    if (options_.geometry.cameras) result_.reconstruction = final_cameras();
    for (const PackedVerdict& verdict : weights_.verdicts) result_.verdicts.push_back(verdict.unpacked());
    for (size_t k = 0; k < graph_.size(); ++k) {
      if (graph_.status(k) == PairStatus::kOpenLoop && result_.verdicts[k].model == ModelKind::kNone)
        result_.undecided.emplace_back(graph_.input(k).object_a, graph_.input(k).object_b);
    }
    if (options_.geometry.cameras) doubt_suspects();
    return std::move(result_);
  }

  int name_;
  Scene& scene_;
  const JointOptions& options_;
  const Executor& executor_;
  const Execution& execution_;
  Execution quiet_;
  ViewGraph graph_;
  DuplicateTest duplicate_test_;
  Proposer proposer_;
  std::vector<std::vector<ImagePair>> asked_;  // the further pairs of each round
  int round_ = 0;
  int last_ = kMostRounds - 1;
  // Of the current round.
  double drift_ = 0;
  Weights weights_;
  std::vector<Track> solved_;  // until the scene takes them

  CameraSet turns_;  // if there is no depth: the cameras as they would be if they only turned
  LoopResult result_;
};

}  // namespace

LoopResult run_loop(int name, Scene& scene, std::vector<FittedMap> input, const PairSource& further,
                    const JointOptions& options, const Executor& executor, const Execution& execution) {
  return Loop(name, scene, options, executor, execution).run(std::move(input), further);
}

}  // namespace matchlift
