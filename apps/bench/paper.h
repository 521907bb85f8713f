// What each of the paper's experiments found, and what that says of its claims.
#pragma once

#include "bench/bench.h"
#include "matchlift/solve.h"
#include "report/score_files.h"

namespace matchlift {

struct PhaseFindings {
  struct Diagram {
    std::string name;  // of the parameter that varies
    Figure figure;     // a row of panels, one for each method
    // The greatest share of false maps with exact recovery, for RPCA, the convex program and auto.
    std::array<Curve, 3> boundaries;
    std::string cells;  // as CSV
  };
  Diagram by_objects;
  Diagram by_p_set;
};

// Shares: of an input's matches that are right, or of the true correspondences that a method's tracks hold.
struct LandmarkScores {
  std::vector<double> input;  // for each seed, ascending
  std::vector<double> search;
  double convex = 0;  // on the first seed
  Status convex_status = Status::kConverged;
};

struct LandmarkFindings {
  const Manifest* set = nullptr;
  LandmarkScores matched;
  LandmarkScores control;  // with random errors
  double rpca = 0;         // on the first seed
  Figure labels;
  Figure pair;
};

struct ImageFindings {
  const Manifest* set = nullptr;
  size_t images = 0;
  size_t samples = 0;  // in an image, on average
  SolverSummary convex;
  Scores input;
  Scores lifted;  // by the convex program
  Scores rpca;
  std::optional<Scores> ceiling;  // true matches between the same samples, where the truth gives them
  Scores defaults;                // of the default pipeline
  Figure labels;
  Figure sampling;
  Figure pair;
};

PhaseFindings measure_phase(const Bench& bench);
LandmarkFindings measure_landmarks(const Bench& bench, const Manifest& manifest);
ImageFindings measure_images(const Bench& bench, const Manifest& manifest);

// On one thread. It is kept in the cache, so a run that was interrupted goes on from there.
Solution cached_solution(const Bench& bench, const Problem& problem, const SolverOptions& options);

// Each gives none where its experiments did not run.
std::vector<Claim> phase_claims(const std::optional<PhaseFindings>& found);
std::vector<Claim> sampling_claims(std::span<const ImageFindings> sets);
std::vector<Claim> landmark_claims(std::span<const LandmarkFindings> sets);
std::vector<Claim> pair_claims(std::span<const ImageFindings> sets);
std::vector<Claim> curve_claims(std::span<const ImageFindings> sets);

inline double median(const std::vector<double>& ascending) { return ascending.at(ascending.size() / 2); }
inline std::string percent(double share) { return fmt::format("{:.1f}%", 100 * share); }

}  // namespace matchlift
