// Which pairs to believe.
#pragma once

#include "disjoint_sets.h"
#include "scene/scene.h"

namespace matchlift {

enum class PairStatus {
  kAdmitted,  // it passed its test, or none applies, or the user says that it is true
  kClosing,   // it closes a loop along which the cameras have drifted, so they are no test of it yet
  kOpenLoop,  // its images are joined, but too distantly to test it: it closes a loop, or is a look-alike
  kRejected,
};

// Each map with the model that RANSAC finds for it. One with too few inliers to believe keeps none.
std::vector<FittedMap> fit_maps(const Scene& scene, std::span<const MapView> maps,
                                const Execution& execution);

// In tolerances: the median distance of a pair's matches from where their landmarks appear, in each of its
// images, lesser first. A loop's are about there, and a look-alike's far away. A close-up magnifies the
// drift.
std::pair<double, double> median_errors(const Map& map, const Scene& scene);

// Admits pairs from the most distinctive to the least, and tests each against those before it.
class ViewGraph {
 public:
  ViewGraph(const Scene& scene, const JointOptions& options);  // which must outlive this

  // Pairs are numbered in the order that they come. Their matches must outlive this.
  void add(std::vector<FittedMap> pairs, const Execution& execution);

  std::span<const View> views() const { return views_; }
  size_t size() const { return pairs_.size(); }
  const MapView& input(size_t pair) const { return pairs_[pair].map; }
  const std::vector<FittedMap>& pairs() const { return pairs_; }
  PairStatus status(size_t pair) const { return statuses_[pair]; }
  bool is_admitted(size_t pair) const { return statuses_[pair] < PairStatus::kOpenLoop; }
  bool is_marked_true(size_t pair) const {
    return known_.marks_as(true, input(pair).object_a, input(pair).object_b);
  }
  // When it was tested, earlier pairs implied its matches. Cameras that fit those and not this have seen
  // something move.
  bool closes_cycles(size_t pair) const { return closes_cycles_[pair]; }
  bool has_pair(int a, int b) const { return numbers_.contains(std::minmax(a, b)); }

  // Tests the open loops against the model. Returns the most, in tolerances, by which its cameras miss one
  // that passed. Unless they `may_drift`, they are its test at once.
  double close_loops(const Scene& scene, bool may_drift);

  // Admits all the pairs again. These come last, and only cameras that were found without them can admit
  // them.
  void distrust(std::span<const size_t> pairs);

  // To go on from an earlier state: its pairs first, and then what was known of them.
  void restore(std::vector<FittedMap> pairs) { pairs_ = std::move(pairs); }
  void serialize(auto& archive) {
    archive(numbers_, pairs_, statuses_, distinctiveness_, is_distrusted_, closes_cycles_, order_, best_of_,
            adjacent_, joined_);
  }

 private:
  struct Link {
    int image;
    size_t pair;

    void serialize(auto& archive) { archive(image, pair); }
  };

  std::vector<int> implied_by_triangles(int a, int b) const;
  PairStatus test(size_t pair, const std::vector<int>& implied);
  void take_in_order(std::vector<size_t> order);
  void admit(size_t pair);
  std::vector<size_t> path(int a, int b) const;  // the fewest admitted pairs that lead there
  bool plane_contradicts(const Map& map, std::span<const size_t> path) const;

  std::span<const View> views_;
  const Knowledge& known_;
  const JointOptions& options_;
  std::map<ImagePair, size_t> numbers_;
  // Per pair.
  std::vector<FittedMap> pairs_;
  std::vector<PairStatus> statuses_;
  std::vector<double> distinctiveness_;
  std::vector<bool> is_distrusted_;
  std::vector<bool> closes_cycles_;
  std::vector<size_t> order_;
  // Per image, among the admitted pairs.
  std::vector<double> best_of_;  // the greatest distinctiveness
  std::vector<std::vector<Link>> adjacent_;
  DisjointSets joined_;
};

}  // namespace matchlift
