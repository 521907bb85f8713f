#include <algorithm>
#include <nlohmann/json.hpp>

#include "changes/changes.h"
#include "io/config.h"
#include "io/result_files.h"
#include "io/world_files.h"
#include "matchlift/pipeline.h"

namespace matchlift {
namespace {

using Json = nlohmann::ordered_json;

double to_milliseconds(double seconds) { return std::round(seconds * 1000) / 1000; }

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

Json settings_json(const Settings& settings) {
  Json json;
  for (const auto& [key, value] : list_settings(settings)) {
    std::string pointer = '/' + key;
    std::ranges::replace(pointer, '.', '/');
    json[Json::json_pointer(pointer)] = std::visit([](const auto& held) { return Json(held); }, value);
  }
  return json;
}

Json counts_json(const Result& result) {
  const PairChanges total = total_changes(result.input, result.tracks);
  size_t points = 0;
  for (const View& view : result.input.views) points += view.points.size();
  return {{"images", result.input.images.size()},
          {"points", points},
          {"pairs", result.input.maps.size()},
          {"pairs_with_matches",
           std::ranges::count_if(result.input.maps, [](const Map& map) { return !map.matches.empty(); })},
          {"false_pairs", std::ranges::count_if(result.verdicts, &PairVerdict::is_false)},
          {"matches", total.kept + total.removed},
          {"kept", total.kept},
          {"removed", total.removed},
          {"added", total.added},
          {"subject_tracks", std::ranges::count(result.kinds, TrackKind::kSubject)},
          {"still_points", result.still_points},
          {"tracks", result.tracks.size()}};
}

Json solver_json(const SolverSummary& solver, bool has_lifted_row) {
  Json json = {{"method", name(solver.method)},   {"status", name(solver.status)},
               {"universe", solver.universe},     {"objective", solver.objective},
               {"bound", or_null(solver.bound)},  {"relaxed_objective", or_null(solver.relaxed_objective)},
               {"iterations", solver.iterations}, {"seconds", to_milliseconds(solver.seconds)}};
  if (solver.bound) {
    json["bound_holds_for"] =
        !has_lifted_row ? "any tracks, under the weights that were solved"
                        : "tracks of at most `universe` elements, under the weights that were solved";
  }
  if (const std::optional<Routes>& routes = solver.routes) {
    json["routes"] = {
        {"consistent", routes->consistent}, {"search", routes->search}, {"convex", routes->convex}};
    json["proved_optimal"] = routes->proved_optimal;
  }
  return json;
}

Json image_json(const Image& image, const View& view) {
  Json json = {{"name", image.name}, {"points", view.points.size()}};
  if (!view.size.empty()) json.update({{"width", view.size.width}, {"height", view.size.height}});
  if (!image.detections.empty()) json["detected"] = image.detections.size();
  if (view.is_sphere()) {
    json["equirectangular"] = true;
  } else if (view.lens) {
    json["focal"] = view.lens->focal.x;
  }
  if (!image.fingerprint.empty())
    json.update({{"orientation", image.orientation}, {"fingerprint", image.fingerprint}});
  if (image.mask_fingerprint) json["mask_fingerprint"] = *image.mask_fingerprint;
  if (image.range) json.update({{"black", image.range->black}, {"white", image.range->white}});
  return json;
}

}  // namespace

std::string summary_json(const Result& result, const Settings& settings) {
  const RunRecord& record = result.record;
  const Collection& input = result.input;
  Json json = {{"format_version", kFormatVersion},
               {"matchlift_version", MATCHLIFT_VERSION},
               {"counts", counts_json(result)},
               {"warnings", record.warnings},
               {"solver", solver_json(record.solver, record.solver.method != Method::kAuto &&
                                                         (record.geometry != GeometryStatus::kUsed ||
                                                          settings.solver.universe))},
               {"geometry",
                {{"status", kGeometryNames.at(static_cast<size_t>(record.geometry))},
                 {"cameras", result.reconstruction.registered()},
                 {"points3d", result.reconstruction.points.size()}}},
               {"world", world_json(result.world)},
               {"seconds", Json::object()},
               {"settings", settings_json(settings)},
               {"skipped", Json::array()},
               {"groups", Json::array()},
               {"alone", Json::array()},
               {"images", Json::array()}};
  for (const auto& [name, version] : versions()) json["versions"][name] = version;
  for (const auto& [stage, seconds] : record.seconds) json["seconds"][stage] = to_milliseconds(seconds);
  for (const auto& [name, cause] : record.skipped)
    json["skipped"].push_back({{"name", name}, {"cause", cause}});
  for (const std::vector<int>& group : image_groups(input.images.size(), result.tracks)) {
    Json names;
    for (const int image : group) names.push_back(input.images[image].name);
    group.size() > 1 ? json["groups"].push_back(names) : json["alone"].push_back(names.front());
  }
  for (size_t k = 0; k < input.images.size(); ++k)
    json["images"].push_back(image_json(input.images[k], input.views[k]));
  for (const auto& [pair, is_true] : result.marks) {
    json["marks"].push_back({{"image_a", input.images[pair.first].name},
                             {"image_b", input.images[pair.second].name},
                             {"verdict", is_true}});
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string summary_in(const Path& folder, const Result& result) {
  Json json = Json::parse(result.summary.empty() ? summary_json(result, {}) : result.summary);
  json["warnings"] = result.record.warnings;
  const Json::json_pointer cache("/settings/cache");
  if (json.contains(cache) && json[cache] == (folder / "cache").string()) json[cache] = "";
  // Relative, so that a project can be moved whole and a report gives away no home folder.
  if (!result.image_folder.empty())
    json["image_folder"] = std::filesystem::relative(result.image_folder, folder).string();
  if (!result.masks.empty()) json["masks"] = std::filesystem::relative(result.masks, folder).string();
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace matchlift
