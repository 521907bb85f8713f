#include <matchlift/solve.h>

#include <iostream>

int main() {
  // Five objects show the same three points. One map swaps two of them, and one pair was never matched.
  matchlift::Problem problem{.sizes = {3, 3, 3, 3, 3}, .maps = {}};
  for (int a = 0; a < 5; ++a) {
    for (int b = a + 1; b < 5; ++b) problem.maps.push_back({a, b, {{0, 0}, {1, 1}, {2, 2}}});
  }
  problem.maps.front().matches = {{0, 1}, {1, 0}, {2, 2}};
  problem.maps.pop_back();

  const matchlift::Solution solution = matchlift::solve(problem);
  for (const matchlift::Track& track : solution.tracks) {
    for (const matchlift::Point& point : track) std::cout << point.object << ':' << point.index << ' ';
    std::cout << '\n';
  }
}
