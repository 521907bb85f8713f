// Scoring dense maps against ground truth. A pixel whose position is unknown counts as a miss.
#pragma once

#include <functional>

#include "matchlift/eval/dense_field.h"
#include "matchlift/eval/scores.h"

namespace matchlift {

using FieldSource = std::function<DenseField(int from, int to)>;

struct DenseScores {
  double within_1 = 0;  // the share of the visible pixels that land within 1 pixel
  double within_3 = 0;
  std::optional<double> hidden_found;  // the share of the hidden pixels that are unknown, if there are any
  double trusted = 0;                  // the share of the known pixels that are visible and within 3
};

// `positions` has NaN where they are unknown. Throws InputError if it is not of the truth's size.
DenseScores score_dense(const DenseTruth& truth, const cv::Mat2f& positions);

// Each score is the mean over the pairs.
DenseScores score_dense(std::span<const DenseTruth> truths, const FieldSource& field);

// The curve of the paper's protocol, with the labels carried by dense maps: label_errors and auc alone.
Scores score_dense_labels(std::span<const ImagePoints> images, std::span<const Label> labels,
                          const FieldSource& field, const Execution& execution = {});

}  // namespace matchlift
