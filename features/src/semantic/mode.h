// The position that most of some votes agree on.
#pragma once

#include <algorithm>
#include <cmath>
#include <opencv2/core/types.hpp>
#include <span>

namespace matchlift {

struct Vote {
  cv::Point2f position;
  float weight;
};

// The peak of the votes' density under a Gaussian of this width, by mean shift from the best of them. Its
// weight is that density. There must be a vote of positive weight.
inline Vote mode_of(std::span<const Vote> votes, float width) {
  constexpr int kMeanShifts = 2;
  const auto mean_around = [&](cv::Point2f centre) {
    Vote sum{};
    for (const auto& [position, weight] : votes) {
      const float square = (position - centre).dot(position - centre) / (width * width);
      const float share = square < 16 ? weight * std::exp(-square / 2) : 0;
      sum = {sum.position + share * position, sum.weight + share};
    }
    return Vote{sum.position / sum.weight, sum.weight};
  };
  Vote best{};
  for (const Vote& vote : votes) best = std::ranges::max(best, mean_around(vote.position), {}, &Vote::weight);
  for (int shift = 0; shift < kMeanShifts; ++shift) best = mean_around(best.position);
  return best;
}

}  // namespace matchlift
