// The moves of the local search. None forms a matrix: the answer is the 0/1 factor Y of X = YY'.
#pragma once

#include <span>

#include "objective.h"
#include "search/trust.h"

namespace matchlift {

// Goes through `matches` in order, and merges the two elements at each one's ends if they have no object
// in common and the objective rises. Returns the number of merges.
int merge_elements(const Graph& graph, const Terms& terms, std::span<const Match> matches,
                   Elements& elements);

// For each object in turn, gives its points the best elements, given all other objects' points. That is
// a linear assignment. Returns the number of points that moved.
int sweep_objects(const Graph& graph, const Terms& terms, Elements& elements);

// A wrongly assigned object distrusts exactly the maps that would put it right, so sweeps never move it. This
// reassigns each object by the maps that it distrusts and that agree among themselves, and keeps the change
// where the evidence rises. Returns the number of points that moved.
int restart_objects(const Graph& graph, Trust& trust, const Terms& terms, Elements& elements);

// Keeps the `universe` largest elements and assigns all other points to them, whatever it costs.
// Only a forbidden match can leave a point outside.
void shrink_to_universe(const Graph& graph, const Terms& terms, int universe, Elements& elements);

}  // namespace matchlift
