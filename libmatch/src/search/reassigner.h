#pragma once

#include "objective.h"

namespace matchlift {

// Takes one object's points out of their elements and puts them back. Only the elements that its matches
// reach are looked at; they are numbered afresh for each object, as columns of the assignment.
class Reassigner {
 public:
  Reassigner(const Graph& graph, Elements& elements);

  // What each point of the object would gain in each element that it has a match to.
  std::vector<Match> candidates(int object, const Terms& terms);
  int element(const Match& candidate) const { return element_at_[candidate.point_b]; }

  // The best element for each point of the object, or -1 for one of its own.
  std::vector<int> best_elements(int object, const Terms& terms);

  // Moves the object's points there, and returns how many moved.
  int assign(int object, std::vector<int> chosen);

 private:
  const Graph& graph_;
  Elements& elements_;
  std::vector<int> size_;  // per element
  std::vector<int> unused_;
  std::vector<int> column_of_;
  std::vector<int> element_at_;
  std::vector<int> slot_;      // per column: its latest candidate
  std::vector<float> charge_;  // per column
};

}  // namespace matchlift
