#include "matchlift/eval/dense_scores.h"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "matchlift/error.h"

namespace matchlift {

DenseScores score_dense(const DenseTruth& truth, const cv::Mat2f& positions) {
  for (const cv::Size size : {truth.positions.size(), truth.visible.size(), truth.hidden.size()}) {
    if (size != positions.size()) throw InputError("a dense map and its truth must be of one size");
  }
  double within_1 = 0;
  double within_3 = 0;
  double given = 0;
  double hidden_found = 0;
  for (cv::Point at; at.y < positions.rows; ++at.y) {
    for (at.x = 0; at.x < positions.cols; ++at.x) {
      if (truth.visible(at) == 0 && truth.hidden(at) == 0) continue;
      const bool is_given = !std::isnan(positions(at)[0]);
      const double error = truth.visible(at) != 0 ? cv::norm(positions(at) - truth.positions(at)) : HUGE_VAL;
      given += is_given ? 1 : 0;
      within_1 += error <= 1 ? 1 : 0;
      within_3 += error <= 3 ? 1 : 0;
      hidden_found += truth.hidden(at) != 0 && !is_given ? 1 : 0;
    }
  }
  const int visible = std::max(cv::countNonZero(truth.visible), 1);
  const int hidden = cv::countNonZero(truth.hidden);
  return {within_1 / visible, within_3 / visible,
          hidden > 0 ? std::optional(hidden_found / hidden) : std::nullopt, within_3 / std::max(given, 1.0)};
}

DenseScores score_dense(std::span<const DenseTruth> truths, const FieldSource& field) {
  DenseScores mean;
  double hidden_found = 0;
  int with_hidden = 0;
  for (const DenseTruth& truth : truths) {
    const DenseField found = field(truth.from, truth.to);
    const DenseScores one = score_dense(truth, found.resampled(found.size).known_positions());
    mean.within_1 += one.within_1 / truths.size();
    mean.within_3 += one.within_3 / truths.size();
    mean.trusted += one.trusted / truths.size();
    hidden_found += one.hidden_found.value_or(0);
    with_hidden += one.hidden_found ? 1 : 0;
  }
  if (with_hidden > 0) mean.hidden_found = hidden_found / with_hidden;
  return mean;
}

Scores score_dense_labels(std::span<const ImagePoints> images, std::span<const Label> labels,
                          const FieldSource& field, const Execution& execution) {
  struct Ends {
    int label;
    cv::Point2f from;
    cv::Point2f to;
  };
  std::map<std::pair<int, int>, std::vector<Ends>> by_pair;
  for (int label = 0; label < std::ssize(labels); ++label) {
    const auto& positions = labels[label].positions;
    for (auto from = positions.begin(); from != positions.end(); ++from) {
      internal::require_index("a label's image", from->first, images.size());
      for (auto to = from + 1; to != positions.end(); ++to)
        by_pair[{from->first, to->first}].push_back({label, from->second, to->second});
    }
  }
  Scores scores;
  double area = 0;
  int done = 0;
  for (const auto& [pair, all_ends] : by_pair) {
    const DenseField found = field(pair.first, pair.second);
    for (const Ends& ends : all_ends) {
      const Correspondence there = found.at(ends.from);
      const double error = is_known(there.reason)
                               ? cv::norm(there.position - ends.to) / images[pair.second].size.width
                               : HUGE_VAL;
      scores.label_errors.push_back({ends.label, pair.first, pair.second, there.position, error});
      area += std::max(0.0, 1 - error / kMaxEpsilon);
    }
    execution.report("dense maps", ++done, static_cast<int>(by_pair.size()));
  }
  if (!by_pair.empty()) scores.auc = area / static_cast<double>(scores.label_errors.size());
  return scores;
}

}  // namespace matchlift
