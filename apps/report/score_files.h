// Scores as files and as text.
#pragma once

#include "matchlift/eval/scores.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

using NamedScores = std::vector<std::pair<std::string, Scores>>;

// One column for each entry, and one row for each score that the truth allowed.
std::string scores_table(const NamedScores& scores);

// The share of labelled correspondences within epsilon.
std::string curve_csv(const NamedScores& scores);
std::string curve_svg(std::string_view title, const NamedScores& scores);

std::string scores_json(const Collection& collection, const Truth& truth, const Scores& input,
                        const Scores& tracks);

}  // namespace matchlift
