// The step "weigh": from candidate matches and the scene to the signed weights that the solver takes.
#pragma once

#include "scene/candidates.h"
#include "weigh/packed_verdict.h"
#include "weigh/view_graph.h"

namespace matchlift {

struct Weights {
  // All that is weighed, but for the input matches that keep their weights. Each map has its pair's number in
  // the view graph, or -1.
  std::vector<Map> others;
  std::vector<int> pair_numbers;
  std::vector<PackedVerdict> verdicts;  // one for each pair of the view graph
  PointFlags moving;
  Candidates contradicted;  // implied by the tracks of some round, against the model of that round
};

// Rewards each match that the model agrees with, and each input match that moves with its neighbours. One
// that misses its pair's model loses its reward, and is penalised the more the further it is. Forbidden are
// those far off the model. Where there is no model, as in the first round, RANSAC and the view graph decide.
//
// A proposed match is ignored if one of its points is unlike the rest of its track, so such a point stays
// only where an input match holds it. `contradicted` is the last round's, and each is forbidden for as long
// as the model rules it out. Only the matches in doubt have their errors in the verdicts.
Weights weigh(const ViewGraph& graph, const Candidates& proposed, const Scene& scene, Candidates contradicted,
              const Execution& execution);

// Puts those input matches with the others. It is a step of its own, so that the scene's tracks can go first.
Problem take_problem(const ViewGraph& graph, Weights& weights, const Execution& execution);

}  // namespace matchlift
