// Joint matching after Chen, Guibas and Huang, "Near-Optimal Joint Object Matching via Convex
// Relaxation" (2014): noisy pairwise maps in, consistent tracks out.
#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "matchlift/execution.h"
#include "matchlift/problem.h"

namespace matchlift {

enum class Method {
  kAuto,       // trust in maps, local search, and the convex program on small components in doubt
  kPaper,      // the paper to the letter
  kSdp,        // the paper's convex program, tuned, with a dual bound
  kSpectral,   // baseline: leading eigenvectors, then an assignment per object
  kRpca,       // baseline: Jalali, Chen, Sanghavi and Xu (2011)
  kUnionFind,  // baseline: connected components, less those with two points of one object
};
inline constexpr std::array<std::string_view, 6> kMethodNames = {"auto",     "paper", "sdp",
                                                                 "spectral", "rpca",  "union-find"};
inline std::string_view name(Method method) { return kMethodNames.at(static_cast<size_t>(method)); }

// kPaper, kSdp and kRpca hold N x N matrices, and refuse more points than this: about 3 GB, and half a
// minute to factor one. For kSdp it may be the limit on a component: see `by_component`.
inline constexpr int kMaxDensePoints = 6000;

struct SolverOptions {
  Method method = Method::kAuto;

  // The paper's m: the most universe elements, each a track or a point left unmatched. At least the
  // size of the largest object. Estimated when absent. kSpectral takes it as the exact number, and only
  // if one component holds every match; kUnionFind has no use for it.
  std::optional<int> universe;

  // The charge for a match that the tracks imply, in units of an ordinary match's reward. When absent,
  // kPaper and kSdp take the paper's sqrt(|E|) / 2n, and kAuto learns it for each map. kAuto charges only the
  // implied matches that the input lacks.
  std::optional<double> lambda;

  // kPaper, kSdp: add the doubly sub-stochastic constraints of the paper's second remark. Unless
  // `universe` is given they replace the lifted row, so that nothing depends on an estimate of m.
  bool doubly_stochastic = false;

  // kAuto: weigh each map by its agreement with the others. Turn it off when the weights say it all.
  bool trust_maps = true;

  int max_iterations = 1000;  // steps of the iterative solver; kAuto's proofs take at most 100
  double tolerance = 1e-3;    // kSdp: the relative gap that counts as converged; kPaper: the residual
  unsigned seed = 0;          // for kPaper's trimming and for starting vectors

  // kSdp: solve each connected component of the matches by itself, with the doubly stochastic constraints and
  // no lifted row. The limit on points then holds for a component. A problem past that limit is solved
  // so in any case. It has no effect if `universe` is given.
  bool by_component = false;

  // Throws InputError, naming the option, its value and the allowed range.
  void check() const;
};

enum class Status {
  kOptimal,         // kAuto proved every component optimal
  kConverged,       // the method's own stopping rule was met
  kIterationLimit,  // it stopped at a limit; the tracks are valid all the same
};
std::string_view name(Status status);

// How many points each of kAuto's routes answered for. The first three add up to all points.
struct Routes {
  int consistent = 0;      // in components that contradict nothing, and were taken as they are
  int search = 0;          // by local search alone
  int convex = 0;          // in components that also went through the convex program
  int proved_optimal = 0;  // of all these, in components proved optimal for the weights that were solved
};

struct SolverSummary {
  Method method = Method::kAuto;
  Status status = Status::kConverged;
  int universe = 0;  // the m that was used, or else the number of elements found
  int iterations = 0;

  // The value of the tracks; more is better. It is the sum of weight - lambda over every two points
  // that share a track. kAuto sums its own trust-weighted terms instead: see docs/method.md.
  double objective = 0;

  // kPaper, kSdp: the same sum for the fractional solution, before rounding.
  std::optional<double> relaxed_objective;

  // kSdp: no tracks of at most `universe` elements have a greater objective. Rounding may leave more
  // elements than that. kAuto gives a bound, for its own terms, when it proved every component.
  std::optional<double> bound;

  std::optional<Routes> routes;  // kAuto
  double seconds = 0;
};

struct Solution {
  // In order of first point. Whatever the method, a point is in at most one track, a track has at most
  // one point of an object, and no track holds a forbidden match.
  std::vector<Track> tracks;
  SolverSummary summary;
};

// The tracks depend on the problem and the options alone, never on the number of threads. To that end
// the first call sets OpenBLAS to one thread, for the whole process. Throws InputError for a bad problem
// or option, and, before taking the memory, for a problem too large for the method.
Solution solve(const Problem& problem, const SolverOptions& options = {}, const Execution& execution = {});

}  // namespace matchlift
