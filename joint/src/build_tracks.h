// The step "solve": the one call of libmatch, which builds every track of a run.
#pragma once

#include "scene/options.h"

namespace matchlift {

enum class Weighing {
  kNone,   // the weights are a matcher's, and the solver has to learn which maps to trust
  kDraft,  // geometry has set them, and a later round will do so again
  kFinal,
};

// No track holds both images of a pair that the user has marked false.
Solution build_tracks(Problem problem, Weighing weighing, const Knowledge& known, SolverOptions options,
                      const Execution& execution);

// For problems that share no point.
void add_summary(const SolverSummary& part, std::optional<SolverSummary>& sum);

}  // namespace matchlift
