#include "search/search.h"

#include <algorithm>
#include <array>

#include "embedding.h"
#include "search/cycles.h"
#include "search/moves.h"
#include "search/trust.h"

namespace matchlift {
namespace {

// A lenient start finds the few right maps among many random ones. A strict one is not taken in by maps
// that share a systematic error, and so nearly close their triangles.
constexpr std::array kStrictness = {3, 9};

constexpr int kFirstRounds = 4;  // under the terms of the start
constexpr int kMaxSearchRounds = 20;
constexpr float kFirstLambda = 0.1F;   // a missed match is weak evidence against a track
constexpr int kMaxSpectralRank = 128;  // past this, eigenvectors cost more than all the rest

// Trust moves with the answer, so a few points can swing to and fro for ever. This share counts as rest.
constexpr double kRestlessShare = 1e-4;

Terms scaled_terms(std::vector<float> rewards, double lambda) {
  std::vector<float> charges = rewards;
  for (float& charge : charges) charge *= static_cast<float>(lambda);
  return {std::move(rewards), std::move(charges)};
}

// The mean weight of each map's matches, and 1 for a map with none.
std::vector<float> map_weights(const Graph& graph) {
  std::vector<float> weights(graph.maps(), 1);
  for (int map = 0; map < graph.maps(); ++map) {
    double sum = 0;
    for (const Match& match : graph.matches(map)) sum += match.weight;
    if (sum > 0) weights[map] = static_cast<float>(sum / static_cast<double>(graph.matches(map).size()));
  }
  return weights;
}

// A charge that the caller did not set follows each map's weights, or an unsure map would object as loudly as
// a sure one.
Terms in_scale_with_weights(const Graph& graph, Terms terms) {
  std::ranges::transform(terms.charge, map_weights(graph), terms.charge.begin(), std::multiplies{});
  return terms;
}

std::vector<Match> surest_first(const Graph& graph, const Terms& terms, const std::vector<float>& support) {
  std::vector<Match> matches = graph.matches();
  for (int map = 0; map < graph.maps(); ++map) {
    for (int k = graph.first_match(map); k < graph.end_match(map); ++k)
      matches[k].weight *= terms.reward[map] + support[k];
  }
  std::ranges::stable_sort(matches, std::greater{}, &Match::weight);
  return matches;
}

// Improves a start until no move is left, first under its own terms and then under the trust it earns.
Search refine(const Graph& graph, const SolverOptions& options, std::span<const Match> order, Search found,
              const Execution& execution) {
  const auto at_rest = [&](int moved) { return moved <= kRestlessShare * graph.points(); };
  const auto step = [&] {
    execution.report("", 0, 0);  // throws if it is cancelled
    ++found.rounds;
    return at_rest(sweep_objects(graph, found.terms, found.elements)) &&
           at_rest(merge_elements(graph, found.terms, order, found.elements));
  };
  while (!found.settled && found.rounds < (options.trust_maps ? kFirstRounds : kMaxSearchRounds))
    found.settled = step();
  if (!options.trust_maps) return found;

  for (found.settled = false; !found.settled && found.rounds < kMaxSearchRounds;) {
    const std::vector<Agreement> maps = agreements(graph, found.elements);
    Trust trust(graph, maps);
    found.terms = trust.terms(maps);
    found.terms = options.lambda ? scaled_terms(std::move(found.terms.reward), *options.lambda)
                                 : in_scale_with_weights(graph, std::move(found.terms));
    found.settled = step() && at_rest(restart_objects(graph, trust, found.terms, found.elements));
  }
  return found;
}

// The trust that is estimated from an answer favours it, so each is scored under every estimate.
Search most_likely(const Graph& graph, const SolverOptions& options, std::vector<Search> answers) {
  std::vector<std::vector<Agreement>> maps;
  std::vector<double> scores;
  for (const Search& answer : answers) {
    if (options.trust_maps) maps.push_back(agreements(graph, answer.elements));
    scores.push_back(options.trust_maps ? 0 : objective(graph, answer.terms, answer.elements));
  }
  for (const std::vector<Agreement>& fitted_to : maps) {
    Trust trust(graph, fitted_to);
    for (size_t k = 0; k < maps.size(); ++k) scores[k] += trust.evidence(maps[k], map_weights(graph));
  }
  return std::move(answers[std::ranges::max_element(scores) - scores.begin()]);
}

}  // namespace

Search search(const Graph& graph, const std::vector<std::vector<int>>& parts, const SolverOptions& options,
              const Execution& execution) {
  const auto triangles = options.trust_maps ? std::optional(Triangles(graph)) : std::nullopt;
  const auto first_terms = [&](const std::vector<float>& rewards) {
    return options.lambda ? scaled_terms(rewards, *options.lambda)
                          : in_scale_with_weights(graph, scaled_terms(rewards, kFirstLambda));
  };
  const Terms plain = first_terms(std::vector<float>(graph.maps(), 1));

  std::vector<Search> answers(options.trust_maps ? kStrictness.size() : 1);
  execution.for_each(static_cast<int>(answers.size()), [&](int start) {
    const std::vector<float> trust = triangles ? triangles->trust(kStrictness.at(start)) : plain.reward;
    Search found{singletons(graph.points()), first_terms(trust)};
    const std::vector<Match> order = surest_first(graph, found.terms, triangle_support(graph, trust));
    merge_elements(graph, found.terms, order, found.elements);
    answers[start] = refine(graph, options, order, std::move(found), execution);
  });

  // Errors scattered so thickly that few triangles close leave the greedy starts at odds. Eigenvectors
  // average over longer cycles.
  const int rank = 2 * graph.largest_object() + 8;
  if (rank <= kMaxSpectralRank && options.lambda != 0 &&
      (answers.size() == 1 || members(answers[0].elements) != members(answers[1].elements))) {
    Search found{singletons(graph.points()), plain};
    execution.attempt("the search went without its spectral start", [&] {
      for (const std::vector<int>& part : parts)
        cluster_spectrally(graph, part, {1, rank}, options.seed, found.elements);
      answers.push_back(refine(graph, options, graph.matches(), std::move(found), execution));
    });
  }
  // Trust sides with the majority. Where the caller's weights tell maps apart, a sure minority may be right.
  if (options.trust_maps &&
      std::ranges::any_of(map_weights(graph), [](float weight) { return weight != 1; })) {
    SolverOptions by_weights = options;
    by_weights.trust_maps = false;
    answers.push_back(search(graph, parts, by_weights, execution));
  }
  return most_likely(graph, options, std::move(answers));
}

}  // namespace matchlift
