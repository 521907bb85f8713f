// The step "weigh": from candidate matches and the model to the signed weights that the solver takes.
#pragma once

#include "evidence/view_graph.h"
#include "model/candidates.h"

namespace matchlift {

struct Weights {
  Problem problem;
  std::vector<PairVerdict> verdicts;  // one for each pair of the view graph
  PointFlags moving;
  ProposedMatches contradicted;  // implied by the tracks of some round, against the model of that round
};

// Rewards each match that the model agrees with, and each input match that moves with its neighbours. One
// that misses its pair's model loses its reward, and is penalised the more the further it is. Forbidden are
// those far off the model. Where there is no model, as in the first round, RANSAC and the view graph decide.
//
// A proposed match is ignored if one of its points is `unlike` the rest of its track. `contradicted` is the
// last round's, and each is forbidden for as long as the model rules it out. Unless it `states_errors`, only
// the matches in doubt have theirs in the verdicts.
Weights weigh(const ViewGraph& graph, const ProposedMatches& proposed, const PointFlags& unlike,
              const Model& model, ProposedMatches contradicted, bool states_errors,
              const Execution& execution);

}  // namespace matchlift
