#include "io/world_files.h"

#include <algorithm>

#include "io/result_files.h"

namespace matchlift {
namespace {

constexpr const char* kOriginFile = "origin.json";

nlohmann::ordered_json fix_json(const GpsFix& fix) {  // NaN becomes null
  return {{"latitude", fix.latitude}, {"longitude", fix.longitude}, {"altitude", fix.altitude}};
}

GpsFix fix_from_json(const nlohmann::json& json) {
  return {json.at("latitude"), json.at("longitude"),
          json.at("altitude").is_null() ? NAN : json.at("altitude").get<double>()};
}

}  // namespace

nlohmann::ordered_json world_json(const World& world) {
  const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
  nlohmann::ordered_json json = {{"frame", kFrameNames.at(static_cast<size_t>(world.frame))}};
  if (world.up_uncertainty > 0) json["up_uncertainty"] = rounded(world.up_uncertainty);
  if (world.origin) json["origin"] = fix_json(*world.origin);
  if (world.gps_fixes > 0)
    json.update({{"gps_fixes", world.gps_fixes}, {"gps_residual", rounded(world.gps_residual)}});
  return json;
}

World world_from_json(const nlohmann::json& json) {
  World world{.up_uncertainty = json.value("up_uncertainty", 0.0),
              .gps_fixes = static_cast<int>(std::clamp(json.value("gps_fixes", 0.0), 0.0, 1e9)),
              .gps_residual = json.value("gps_residual", 0.0)};
  const auto* const name = std::ranges::find(kFrameNames, json.at("frame").get<std::string>());
  if (name != kFrameNames.end()) world.frame = static_cast<WorldFrame>(name - kFrameNames.begin());
  if (json.contains("origin")) world.origin = fix_from_json(json.at("origin"));
  return world;
}

void stage_origin(const World& world, const Path& subfolder, OutputFolder& folder,
                  const Execution& execution) {
  const Path name = subfolder / kOriginFile;
  if (!world.origin || world.frame == WorldFrame::kUpright) return folder.stage_removal(name.string());
  folder.stage(name.string(), fix_json(*world.origin).dump(2) + '\n');
  execution.warn(
      fmt::format("{} holds the position on Earth where the images were taken; delete it before you share "
                  "the export, if that is private",
                  (folder.path() / name).string()));
}

std::optional<GpsFix> read_origin(const Path& folder) {
  const Path file = folder / kOriginFile;
  if (!std::filesystem::exists(file)) return std::nullopt;
  try {
    return fix_from_json(nlohmann::json::parse(read_file(file)));
  } catch (const nlohmann::json::exception& error) {
    refuse("{}: the file is damaged: {}", file.string(), error.what());
  }
}

}  // namespace matchlift
