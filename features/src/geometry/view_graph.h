// Which pairs to believe before there are cameras.
#pragma once

#include <algorithm>
#include <functional>

#include "pair_model.h"

namespace matchlift {

enum class Standing {
  kUntested,   // too few matches for a model, or the tests are off
  kBridge,     // the best pair between two sets of images that nothing else joins
  kConfirmed,  // it agrees with the matches that the pairs before it imply, or the user says that it is true
  kOpenLoop,   // its images are joined, but too distantly to test it: it closes a loop, or is a look-alike
  kRejected,
};

// Admits pairs from the most distinctive to the least, and tests each against those before it.
class ViewGraph {
 public:
  // Fits a model to each map. The views must outlive this.
  ViewGraph(std::span<const View> views, std::span<const Map> input, const GeometryOptions& options,
            const MatchingOptions& matching, unsigned seed, const Execution& execution);

  // One for each input map.
  const std::vector<FittedMap>& pairs() const { return pairs_; }
  Standing standing(size_t pair) const { return standings_[pair]; }
  bool is_admitted(size_t pair) const { return standings_[pair] < Standing::kOpenLoop; }

  std::vector<FittedMap> admitted_pairs() const;
  std::vector<Track> tracks() const;  // of the admitted pairs' inliers

  bool has_open_loops() const { return std::ranges::count(standings_, Standing::kOpenLoop) > 0; }

  // Tests the open loops again, and returns whether any was admitted. `closes` is given the fewest admitted
  // pairs that lead from one image to the other, and whether the pair is plausible: about as distinctive as
  // its images' best, and contradicted by no chain of homographies. That decides where it has no answer.
  using LoopTest = std::function<std::optional<bool>(const Map& map, int hops, bool is_plausible)>;
  bool close_loops(const LoopTest& closes);

 private:
  struct Link {
    int image;
    size_t pair;
  };

  Standing test(size_t pair) const;
  void admit(size_t pair);
  std::vector<size_t> path(int a, int b) const;  // the fewest admitted pairs that lead there, if any do
  bool plane_contradicts(const Map& map, std::span<const size_t> path) const;
  std::optional<int> implied(Point point, int image) const;

  std::span<const View> views_;
  std::vector<FittedMap> pairs_;
  std::vector<Standing> standings_;
  std::vector<double> distinctiveness_;  // per pair
  std::vector<size_t> order_;
  std::vector<double> best_of_;              // per image: the greatest distinctiveness that was admitted
  std::vector<std::vector<Link>> adjacent_;  // per image
  std::vector<std::vector<int>> track_of_;   // per image and point, or -1
  std::vector<Track> tracks_;
};

}  // namespace matchlift
