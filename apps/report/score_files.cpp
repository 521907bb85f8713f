#include "report/score_files.h"

#include <algorithm>
#include <functional>
#include <nlohmann/json.hpp>

#include "io/csv_writer.h"
#include "io/files.h"
#include "matchlift/execution.h"

namespace matchlift {
namespace {

constexpr int kCurveSteps = 100;
constexpr double kLeastShownEpsilon = 0.0003;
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

nlohmann::ordered_json poses_json(const PoseScores& poses) {
  return {{"registered", poses.registered},
          {"images", poses.images},
          {"auc_1", poses.auc_1},
          {"auc_5", poses.auc_5},
          {"auc_10", poses.auc_10}};
}

nlohmann::ordered_json dense_json(const LaterScores& later) {
  nlohmann::ordered_json json = nlohmann::ordered_json::object();
  if (later.dense_labels) json = one_side(*later.dense_labels);
  json.erase("matches");
  if (const std::optional<DenseScores>& pixels = later.dense_pixels) {
    json.update({{"within_1", pixels->within_1}, {"within_3", pixels->within_3}});
    if (pixels->hidden_found) json["hidden_found"] = *pixels->hidden_found;
    json["trusted"] = pixels->trusted;
  }
  return json;
}

std::string titled_numbers(std::string_view title, const nlohmann::ordered_json& numbers) {
  std::string text = numbers.empty() ? "" : fmt::format("\n{}\n", title);
  for (const auto& [name, value] : numbers.items()) {
    if (value.is_number())
      text += fmt::format("{:<22}{:>14.{}f}\n", name, value.get<double>(), value.is_number_float() ? 4 : 0);
  }
  return text;
}

}  // namespace

std::string later_scores_text(const LaterScores& scores) {
  return (scores.poses ? titled_numbers("Camera poses", poses_json(*scores.poses)) : "") +
         titled_numbers("Dense map", dense_json(scores));
}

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

Curve epsilon_curve(std::string name, const Scores& scores) {
  constexpr int kSteps = 60;
  Curve curve{std::move(name)};
  for (int step = 0; step <= kSteps; ++step) {
    const double epsilon =
        kLeastShownEpsilon * std::pow(kMaxEpsilon / kLeastShownEpsilon, 1.0 * step / kSteps);
    curve.points.emplace_back(epsilon, 100 * scores.share_within(epsilon));
  }
  return curve;
}

Figure epsilon_plot(std::string_view title, const std::vector<Curve>& curves) {
  return line_plot(title,
                   {"ε (share of the image width)",
                    kLeastShownEpsilon,
                    kMaxEpsilon,
                    {0.0003, 0.001, 0.003, 0.01, 0.03, 0.1},
                    true},
                   {"Correspondences within ε (%)", 0, 100, {0, 20, 40, 60, 80, 100}}, curves);
}

std::string curve_svg(std::string_view title, const NamedScores& scores) {
  std::vector<Curve> curves;
  for (const auto& [name, score] : scores) curves.push_back(epsilon_curve(name, score));
  Figure figure = epsilon_plot(title, curves);
  figure.add_below(line_legend(curves, figure.width));
  return figure.svg();
}

std::string scores_json(const Collection& collection, const Truth& truth, const Scores& input,
                        const Scores& tracks, const LaterScores& later) {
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
  if (later.poses) json["poses"] = poses_json(*later.poses);
  if (later.dense_labels || later.dense_pixels) json["dense"] = dense_json(later);
  return json.dump(1) + '\n';
}

}  // namespace matchlift
