// Scores as files and as text.
#pragma once

#include "matchlift/eval/dense_scores.h"
#include "matchlift/eval/pose_scores.h"
#include "matchlift/eval/scores.h"
#include "matchlift/pipeline/collection.h"
#include "report/plot.h"

namespace matchlift {

using NamedScores = std::vector<std::pair<std::string, Scores>>;

// One column for each entry, and one row for each score that the truth allowed.
std::string scores_table(const NamedScores& scores);

// The share of labelled correspondences within epsilon.
std::string curve_csv(const NamedScores& scores);
Curve epsilon_curve(std::string name, const Scores& scores);
// The axis is logarithmic, since good methods differ only at a small epsilon.
Figure epsilon_plot(std::string_view title, const std::vector<Curve>& curves);
std::string curve_svg(std::string_view title, const NamedScores& scores);

// Of what was built on the tracks. Each is there only if the truth and the result allow it.
struct LaterScores {
  std::optional<PoseScores> poses;
  std::optional<Scores> dense_labels;
  std::optional<DenseScores> dense_pixels;
};

// A titled list for the cameras, and one for the dense map.
std::string later_scores_text(const LaterScores& scores);

std::string scores_json(const Collection& collection, const Truth& truth, const Scores& input,
                        const Scores& tracks, const LaterScores& later = {});

}  // namespace matchlift
