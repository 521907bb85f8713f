#include "report/score_files.h"

#include <algorithm>
#include <functional>
#include <nlohmann/json.hpp>

#include "matchlift/execution.h"
#include "matchlift/io/csv_writer.h"
#include "matchlift/io/files.h"
#include "report/plot.h"

namespace matchlift {
namespace {

constexpr int kCurveSteps = 100;
constexpr size_t kWorstLabels = 100;

double epsilon_at(int step) { return step / (kCurveSteps / kMaxEpsilon); }

nlohmann::ordered_json one_side(const Scores& scores) {
  nlohmann::ordered_json json = {{"matches", scores.matches}};
  if (scores.correct)
    json.update({{"correct", *scores.correct}, {"wrong", scores.matches - *scores.correct}});
  if (scores.precision) json["precision"] = *scores.precision;
  if (scores.recall) json.update({{"recall", *scores.recall}, {"exact", scores.exact}});
  if (scores.clean) json["clean"] = *scores.clean;
  if (!scores.auc) return json;
  json["auc"] = *scores.auc;
  for (int step = 0; step <= kCurveSteps; ++step)
    json["curve"].push_back({epsilon_at(step), scores.share_within(epsilon_at(step))});
  return json;
}

}  // namespace

std::string scores_table(const NamedScores& scores) {
  std::string table = fmt::format("{:<22}", "");
  for (const auto& entry : scores) table += fmt::format("{:>14}", entry.first);
  table += '\n';
  const auto row = [&](std::string_view name, bool whole,
                       const std::function<std::optional<double>(const Scores&)>& value) {
    if (std::ranges::none_of(scores, [&](const auto& entry) { return value(entry.second).has_value(); }))
      return;
    table += fmt::format("{:<22}", name);
    for (const auto& entry : scores) {
      const std::optional<double> number = value(entry.second);
      table += fmt::format(
          "{:>14}",
          !number ? "-" : (whole ? grouped(std::llround(*number)) : fmt::format("{:.4f}", *number)));
    }
    table += '\n';
  };
  row("matches", true, &Scores::matches);
  row("correct", true, &Scores::correct);
  row("wrong", true,
      [](const Scores& s) { return s.correct ? std::optional(s.matches - *s.correct) : std::nullopt; });
  row("precision", false, &Scores::precision);
  row("recall", false, &Scores::recall);
  row("clean tracks", false, &Scores::clean);
  for (const double epsilon : {0.005, 0.02, 0.05}) {
    row(fmt::format("labels within {}", epsilon), false,
        [&](const Scores& s) { return s.auc ? std::optional(s.share_within(epsilon)) : std::nullopt; });
  }
  row("auc", false, &Scores::auc);
  return table;
}

std::string curve_csv(const NamedScores& scores) {
  CsvWriter csv("source,epsilon,share");
  for (const auto& [name, score] : scores) {
    for (int step = 0; step <= kCurveSteps; ++step)
      csv.row(name, epsilon_at(step), score.share_within(epsilon_at(step)));
  }
  return csv.text();
}

std::string curve_svg(std::string_view title, const NamedScores& scores) {
  std::vector<Curve> curves;
  for (const auto& [name, score] : scores) {
    Curve& curve = curves.emplace_back(Curve{fmt::format("{} (auc {:.3f})", name, score.auc.value_or(0))});
    for (int step = 0; step <= kCurveSteps; ++step)
      curve.points.emplace_back(epsilon_at(step), 100 * score.share_within(epsilon_at(step)));
  }
  return line_plot(title, {"ε (share of the image width)", 0, kMaxEpsilon, 0.02},
                   {"Correspondences within ε (%)", 0, 100, 20}, curves);
}

std::string scores_json(const Collection& collection, const Truth& truth, const Scores& input,
                        const Scores& tracks) {
  std::vector<LabelError> worst = tracks.label_errors;
  const auto unreached =
      std::erase_if(worst, [](const LabelError& label) { return !std::isfinite(label.error); });
  std::ranges::stable_sort(worst, std::greater{}, &LabelError::error);
  worst.resize(std::min(worst.size(), kWorstLabels));

  nlohmann::ordered_json json = {{"input", one_side(input)},
                                 {"tracks", one_side(tracks)},
                                 {"correspondences", tracks.label_errors.size()},
                                 {"unreached", unreached},
                                 {"worst", nlohmann::ordered_json::array()}};
  for (const LabelError& entry : worst) {
    const Label& label = truth.labels[entry.label];
    const auto position = [&](int image) {
      const cv::Point2f found =
          std::ranges::find(label.positions, image, &std::pair<int, cv::Point2f>::first)->second;
      return std::array{found.x, found.y};
    };
    json["worst"].push_back({{"track", label.name},
                             {"image_a", collection.images[entry.from].name},
                             {"a", position(entry.from)},
                             {"image_b", collection.images[entry.to].name},
                             {"b", position(entry.to)},
                             {"predicted", {entry.predicted.x, entry.predicted.y}},
                             {"epsilon", entry.error}});
  }
  return json.dump(1) + '\n';
}

}  // namespace matchlift
