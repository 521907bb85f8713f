#include "search/trust.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace matchlift {
namespace {

constexpr int kFitRounds = 30;
constexpr double kLeastPrior = 1e-3;    // no rate is ever ruled out
constexpr double kLeastReward = 0.002;  // even a false map breaks ties
constexpr double kLeastLog = -50;       // keeps exp() clear of denormals

// A missed match costs less than a found one earns, or systematic misses would split true tracks.
constexpr double kChargeShare = 0.3;

// A map that is partly wrong tends to be wrong in the same way as its neighbours, so its matches are not
// independent evidence. Its weight falls with this power of its rate, relative to the better maps' rate.
// The power itself fades when those too are partly wrong: differences between maps are then mostly luck.
constexpr double kDiscountPower = 8;
constexpr double kFadingPower = 4;    // of the better maps' rate
constexpr double kBetterShare = 0.2;  // of the maps that beat chance

}  // namespace

std::vector<Agreement> agreements(const Graph& graph, const Elements& elements) {
  const std::vector<int> implied = implied_counts(graph, elements);
  std::vector<Agreement> maps;
  maps.reserve(graph.maps());
  for (int map = 0; map < graph.maps(); ++map) {
    const auto hits = std::ranges::count_if(graph.matches(map), [&](const Match& match) {
      return elements[match.point_a] == elements[match.point_b];
    });
    maps.push_back(Agreement::of(graph.size(map), implied[map], static_cast<int>(hits)));
  }
  return maps;
}

Trust::Trust(const Graph& graph, const std::vector<Agreement>& maps)
    : above_chance_{0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 0.995} {
  // A random match hits with a chance of 1 / m, and m is a little above the largest object.
  const double chance = 1.0 / (graph.largest_object() + 2);
  const PerRate rate = chance + (1 - chance) * above_chance_;
  for_hit_ = (rate / chance).log();
  for_miss_ = ((1 - rate) / (1 - chance)).log();

  std::map<Agreement, int> tally;
  for (const Agreement& map : maps) ++tally[map];
  std::vector<std::pair<PerRate, int>> likelihoods;
  for (const auto& [map, count] : tally) {
    const PerRate log = log_ratio(map);
    likelihoods.emplace_back((log - log.maxCoeff()).max(kLeastLog).exp(), count);
  }
  prior_.setOnes();
  for (int round = 0; round < kFitRounds; ++round) {
    PerRate expected = PerRate::Constant(kLeastPrior * (graph.maps() + 1));
    for (const auto& [likelihood, count] : likelihoods)
      expected += count / (prior_ * likelihood).sum() * prior_ * likelihood;
    prior_ = expected / expected.sum();
  }

  // The reference rate is the highest that kBetterShare of the maps which beat chance still reach.
  Eigen::Index better = prior_.size() - 1;
  while (better > 1 && prior_.tail(prior_.size() - better).sum() < kBetterShare * (1 - prior_(0))) --better;
  const double power = kDiscountPower * std::pow(above_chance_(better), kFadingPower);
  discount_ = (above_chance_ / above_chance_(better)).min(1).pow(power);

  // Turning a miss into a hit adds the log odds ratio log(r / (1 - r)) - log(c / (1 - c)) to the likelihood
  // of a map of rate r, for chance c. The reward is that, discounted, in units of the reference rate's.
  const PerRate log_odds = for_hit_ - for_miss_;
  worth_ = discount_ * log_odds / log_odds(better);
}

const Trust::Verdict& Trust::judge(Agreement map) {
  const auto [entry, is_new] = verdicts_.try_emplace(int64_t{map.hits} << 32 | map.misses);
  if (is_new) {
    const PerRate log = log_ratio(map);
    const PerRate joint = prior_ * (log - log.maxCoeff()).max(kLeastLog).exp();
    const PerRate posterior = joint / joint.sum();
    entry->second = {static_cast<float>(std::max(kLeastReward, (posterior * worth_).sum())),
                     static_cast<float>(kChargeShare * (posterior * worth_ * above_chance_).sum()),
                     (posterior * discount_).sum() * (log.maxCoeff() + std::log(joint.sum() / prior_(0)))};
  }
  return entry->second;
}

Terms Trust::terms(const std::vector<Agreement>& maps) {
  Terms terms;
  for (const Agreement& map : maps) {
    const Verdict& verdict = judge(map);
    terms.reward.push_back(verdict.reward);
    terms.charge.push_back(verdict.charge);
  }
  return terms;
}

double Trust::evidence(const std::vector<Agreement>& maps, const std::vector<float>& weights) {
  double sum = 0;
  for (size_t k = 0; k < maps.size(); ++k) sum += judge(maps[k]).evidence * weights[k];
  return sum;
}

}  // namespace matchlift
