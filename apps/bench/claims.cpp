// The verdict on each claim of the paper's Section 5 follows from the measured figures, by the test beside
// it.
#include "bench/paper.h"

namespace matchlift {
namespace {

constexpr double kExact = 0.9995;  // what rounds to 100.0%

Verdict verdict_of(int64_t holding, int64_t all) {
  return holding == all ? Verdict::kReproduced : (holding > 0 ? Verdict::kInPart : Verdict::kNotReproduced);
}
Verdict verdict_of(bool holds) { return verdict_of(holds ? 1 : 0, 1); }

// `judge` gives a set's figure, and whether the claim holds there.
template <typename Findings>
Claim claim_on_each(std::span<const Findings> sets, std::string paper, const std::string& test,
                    const auto& judge) {
  std::vector<std::string> figures;
  int64_t holding = 0;
  for (const Findings& found : sets) {
    const auto [figure, holds] = judge(found);
    figures.push_back(fmt::format("{}: {}", found.set->title, figure));
    holding += holds ? 1 : 0;
  }
  return {std::move(paper), fmt::format("{}.", fmt::join(figures, "; ")), test + ", on each set.",
          verdict_of(holding, std::ssize(sets))};
}

double auc(const Scores& scores) { return scores.auc.value_or(0); }

std::vector<ImageFindings> with_labels(std::span<const ImageFindings> sets) {
  std::vector<ImageFindings> labelled;
  std::ranges::copy_if(sets, std::back_inserter(labelled),
                       [](const ImageFindings& found) { return found.input.auc.has_value(); });
  return labelled;
}

std::optional<Claim> size_claim(std::span<const ImageFindings> sets) {
  constexpr size_t kLarge = 16;
  std::array<std::vector<double>, 2> gains;  // of the small and of the large sets
  Claim claim = claim_on_each(sets, "Sets of 16 images gain more over their input than sets of 6.", "",
                              [&](const ImageFindings& found) {
                                const double gain = auc(found.lifted) - auc(found.input);
                                gains.at(found.images >= kLarge ? 1 : 0).push_back(gain);
                                return std::pair(fmt::format("{} images, {:+.3f}", found.images, gain), true);
                              });
  if (gains[0].empty() || gains[1].empty()) return std::nullopt;
  int64_t holding = 0;
  for (const double small : gains[0])
    holding += std::ranges::count_if(gains[1], [&](double large) { return large > small; });
  claim.test = "Each set of 16 or more images gains more auc than each smaller one.";
  claim.verdict = verdict_of(holding, std::ssize(gains[0]) * std::ssize(gains[1]));
  return claim;
}

}  // namespace

std::vector<Claim> phase_claims(const std::optional<PhaseFindings>& found) {
  if (!found) return {};
  const auto& [objects, exact_up_to] = found->by_objects.boundaries[1].points.back();
  const auto& by_p_set = found->by_p_set.boundaries[1].points;
  double rpca = 0;
  for (const auto* diagram : {&found->by_objects, &found->by_p_set}) {
    for (const auto& point : diagram->boundaries[0].points) rpca = std::max(rpca, point.second);
  }
  return {
      {"MatchLift is exact with 75% of the maps false, at 150 objects.",
       fmt::format("The convex program is exact up to {:.0f}% at {} objects, and auto up to {:.0f}%.",
                   100 * exact_up_to, objects, 100 * found->by_objects.boundaries[2].points.back().second),
       "The convex program's figure is 75% or more.", verdict_of(exact_up_to >= 0.75)},
      {"It tolerates more false maps as p_set grows.",
       fmt::format("From {:.0f}% at p_set {} to {:.0f}% at {}.", 100 * by_p_set.front().second,
                   by_p_set.front().first, 100 * by_p_set.back().second, by_p_set.back().first),
       "The second figure is the greater.", verdict_of(by_p_set.back().second > by_p_set.front().second)},
      {"RPCA is exact only with under 50% false.",
       fmt::format("It is exact up to {:.0f}% at best.", 100 * rpca), "That is under 50%.",
       verdict_of(rpca < 0.5)}};
}

std::vector<Claim> sampling_claims(std::span<const ImageFindings> sets) {
  if (sets.empty()) return {};
  return {claim_on_each(sets, "Sampling leaves about 60 to 100 points in an image.",
                        "The mean is from 54 to 110", [](const ImageFindings& found) {
                          return std::pair(found.samples, found.samples >= 54 && found.samples <= 110);
                        })};
}

std::vector<Claim> landmark_claims(std::span<const LandmarkFindings> sets) {
  if (sets.empty()) return {};
  constexpr double kLearned = 0.998;  // LearnI, on both sets
  return {
      claim_on_each(sets, "MatchLift recovers all the true correspondences, from inputs of 68.2% and 64.1%.",
                    "The convex program has 100.0%",
                    [](const LandmarkFindings& found) {
                      const LandmarkScores& scores = found.matched;
                      return std::pair(
                          fmt::format("{} from {} (auto {})", percent(scores.convex),
                                      percent(median(scores.input)), percent(median(scores.search))),
                          scores.convex >= kExact);
                    }),
      claim_on_each(sets,
                    "The same, where the input's errors are random, as in the paper's theory (our control).",
                    "The convex program has 100.0%",
                    [](const LandmarkFindings& found) {
                      return std::pair(fmt::format("{} from {}", percent(found.control.convex),
                                                   percent(median(found.control.input))),
                                       found.control.convex >= kExact);
                    }),
      claim_on_each(sets, "RPCA recovers fewer: 92.2% and 90.1%.", "RPCA is below the convex program",
                    [](const LandmarkFindings& found) {
                      return std::pair(percent(found.rpca), found.rpca < found.matched.convex);
                    }),
      claim_on_each(sets, "MatchLift beats the methods that learn, whose best has 99.8%.",
                    "The convex program is above that published figure", [](const LandmarkFindings& found) {
                      return std::pair(percent(found.matched.convex), found.matched.convex > kLearned);
                    })};
}

std::vector<Claim> pair_claims(std::span<const ImageFindings> sets) {
  if (sets.empty()) return {};
  return {claim_on_each(
      sets, "MatchLift corrects wrong matches, and fills in missing ones.",
      "There are more right matches, and they are a greater share", [](const ImageFindings& found) {
        const Scores& before = found.input;
        const Scores& after = found.lifted;
        return std::pair(
            fmt::format("{} → {} right, at a precision of {} → {}", grouped(before.correct.value_or(0)),
                        grouped(after.correct.value_or(0)), percent(before.precision.value_or(0)),
                        percent(after.precision.value_or(0))),
            after.correct > before.correct && after.precision > before.precision);
      })};
}

std::vector<Claim> curve_claims(std::span<const ImageFindings> sets) {
  constexpr double kEpsilon = 0.05;
  constexpr double kAlmostAll = 0.9;
  constexpr double kFarBetter = 0.05;
  constexpr double kBetter = 0.005;
  const std::vector<ImageFindings> all = with_labels(sets);
  const std::span<const ImageFindings> labelled = all;
  if (labelled.empty()) return {};
  std::vector<Claim> claims = {
      claim_on_each(labelled, "MatchLift recovers almost all the labelled correspondences.",
                    "90% of them land within 0.05 of the width, which is the samples' spacing",
                    [](const ImageFindings& found) {
                      const double share = found.lifted.share_within(kEpsilon);
                      return std::pair(percent(share), share >= kAlmostAll);
                    }),
      claim_on_each(labelled, "MatchLift does far better than RPCA.", "Its auc is 0.05 higher",
                    [](const ImageFindings& found) {
                      const double lead = auc(found.lifted) - auc(found.rpca);
                      const char* word =
                          lead >= kBetter ? "a little better" : (lead > -kBetter ? "a tie" : "worse");
                      return std::pair(
                          fmt::format("{} ({:.3f} against {:.3f})", lead >= kFarBetter ? "far better" : word,
                                      auc(found.lifted), auc(found.rpca)),
                          lead >= kFarBetter);
                    })};
  if (const std::optional<Claim> claim = size_claim(labelled)) claims.push_back(*claim);
  return claims;
}

}  // namespace matchlift
