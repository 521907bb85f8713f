#include "cli/commands.h"

namespace matchlift {

void SettingsArguments::declare(Subcommand& command) {
  const auto shorthand = [&](const char* flag, const char* type, const std::string& key, const char* help) {
    command.add(flag, type, help,
                [this, key](const std::string& value) { shorthands.push_back(key + '=' + value); });
  };
  command.add("--config", "FILE", "Settings in YAML; `matchlift config` prints them all", config);
  command.add("--set", "KEY=VALUE", "Change one setting; may be repeated", assignments);
  shorthand("--cameras", "DIR", "given.model",
            "A COLMAP model with the poses and lenses of some or all images");
  shorthand(
      "--method", "NAME", "solver.method",
      "auto (default) or sdp; or a baseline, which uses no geometry:\npaper, spectral, rpca or union-find");
  shorthand("--universe", "M", "solver.universe",
            "Upper bound on tracks plus unmatched points (the paper's m); estimated by default");
  shorthand("--lambda", "L", "solver.lambda", "Penalty for joining two points that the input does not match");
  shorthand("--seed", "N", "seed", "For everything random");
  command.add_encoding(encoding);
}

Settings SettingsArguments::resolve(const Path& output, const Execution& execution) const {
  Settings settings = matchlift::preset(preset);
  settings.encoding = encoding;
  if (!config.empty()) {
    const auto usual = list_settings(matchlift::preset("default"));
    const auto before = list_settings(settings);
    read_config(config, settings, execution);
    const auto after = list_settings(settings);
    for (size_t k = 0; k < usual.size(); ++k) {
      if (before[k] != usual[k] && after[k] == usual[k])
        execution.warn(
            fmt::format("{} undoes what --preset {} does to {}", config.string(), preset, usual[k].first));
    }
  }
  for (const std::string& assignment : assignments) apply_assignment(assignment, settings);
  for (const std::string& assignment : shorthands) apply_assignment(assignment, settings);
  if (settings.cache.empty()) settings.cache = output / "cache";
  return settings;
}

}  // namespace matchlift
