#include "setting_keys.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace matchlift {
namespace {

// yaml-cpp only finds the scalars. Its own conversions follow the locale and read 010 as 8.
struct Key {
  std::string name;
  std::string allowed;
  std::function<bool(const std::string& text, const Path& base)> set;  // false if the text is not allowed
  SettingValue value;
};

template <typename Number>
Key number_key(std::string name, Number& target, double least, double most) {
  constexpr bool kWhole = std::is_integral_v<Number>;
  return {std::move(name), fmt::format("a {}number from {} to {}", kWhole ? "whole " : "", least, most),
          [&target, least, most](const std::string& text, const Path&) {
            const std::optional<double> value = parse_number(text);
            if (!value || !(*value >= least && *value <= most) || (kWhole && *value != std::floor(*value)))
              return false;
            target = static_cast<Number>(*value);
            return true;
          },
          std::conditional_t<kWhole, int64_t, double>(target)};
}

template <typename Number>
Key auto_key(std::string name, std::optional<Number>& target, double least, double most) {
  Number current = target.value_or(0);
  const Key plain = number_key("", current, least, most);
  return {std::move(name), "auto, or " + plain.allowed,
          [&target, least, most](const std::string& text, const Path& base) {
            Number value = 0;
            const bool given = number_key("", value, least, most).set(text, base);
            target = given ? std::optional(value) : std::nullopt;
            return given || lower_case(text) == "auto";
          },
          target ? plain.value : std::string("auto")};
}

Key flag_key(std::string name, bool& target) {
  return {std::move(name), "true or false",
          [&target](const std::string& text, const Path&) {
            const std::string word = lower_case(text);
            target = word == "true" || word == "yes" || word == "on" || word == "1";
            return target || word == "false" || word == "no" || word == "off" || word == "0";
          },
          target};
}

template <typename Enum>
Key choice_key(std::string name, Enum& target, const std::vector<std::string_view>& choices) {
  return {std::move(name), fmt::format("one of {}", fmt::join(choices, ", ")),
          [&target, choices](const std::string& text, const Path&) {
            const auto found = std::ranges::find(choices, lower_case(text));
            if (found != choices.end()) target = static_cast<Enum>(found - choices.begin());
            return found != choices.end();
          },
          std::string(choices.at(static_cast<size_t>(target)))};
}

Key path_key(std::string name, Path& target) {
  return {std::move(name), "a path",
          [&target](const std::string& text, const Path& base) {
            target = text.empty() ? Path() : base / text;
            return true;
          },
          as_utf8(target.string())};
}

std::vector<Key> keys_of(Settings& s) {
  return {
      choice_key("features.detector", s.features.detector, {"keypoints", "grid"}),
      number_key("features.working_size", s.features.working_size, 64, 8000),
      number_key("features.max_points", s.features.max_points, 10, 200'000),
      number_key("features.contrast", s.features.contrast, 0, 1),
      path_key("masks", s.masks),
      choice_key("pairs.choice", s.pairs.choice, {"auto", "all", "similar", "sequence"}),
      number_key("pairs.neighbours", s.pairs.neighbours, 1, 10'000),
      path_key("pairs.list", s.pairs.list),
      path_key("pairs.marks", s.pairs.marks),
      number_key("matching.ratio", s.matching.ratio, 0.1, 1),
      number_key("matching.tolerance", s.matching.tolerance, 0.0001, 0.1),
      number_key("matching.min_matches", s.matching.min_matches, 8, 100'000),
      flag_key("matching.tilts", s.tilts),
      flag_key("matching.deformable", s.deformable),
      flag_key("matching.semantic", s.semantic),
      flag_key("sampling.enabled", s.sampling_enabled),
      number_key("sampling.min_maps", s.sampling.min_maps, 0, 1000),
      number_key("sampling.spacing", s.sampling.spacing, 0.001, 1),
      number_key("sampling.min_points", s.sampling.min_points, 0, 1000),
      flag_key("geometry.enabled", s.geometry_enabled),
      flag_key("geometry.pair_tests", s.geometry.pair_tests),
      flag_key("geometry.cameras", s.geometry.cameras),
      flag_key("geometry.guided", s.geometry.guided),
      choice_key("lens.model", s.lens.model, {"auto", "perspective", "fisheye", "equirectangular"}),
      choice_key("lens.sharing", s.lens.sharing, {"auto", "one", "each"}),
      path_key("given.model", s.given.model),
      flag_key("given.fixed", s.given.fixed),
      flag_key("refine.align", s.refine.align),
      flag_key("refine.follow", s.refine.follow),
      flag_key("refine.given_points", s.refine_given_points),
      choice_key("solver.method", s.solver.method, {kMethodNames.begin(), kMethodNames.end()}),
      auto_key("solver.universe", s.solver.universe, 1, 1e9),
      auto_key("solver.lambda", s.solver.lambda, 0, 1e6),
      flag_key("solver.doubly_stochastic", s.solver.doubly_stochastic),
      flag_key("solver.trust_maps", s.solver.trust_maps),
      number_key("solver.max_iterations", s.solver.max_iterations, 1, 1e6),
      number_key("solver.tolerance", s.solver.tolerance, 1e-9, 0.5),
      number_key("seed", s.solver.seed, 0, UINT32_MAX),
      path_key("cache", s.cache),
  };
}

std::string hint_for(const std::string& name, const std::vector<Key>& keys) {
  const auto last_part = [](const std::string& key) { return key.substr(key.rfind('.') + 1); };
  std::vector<std::string> names;
  names.reserve(keys.size());
  for (const Key& key : keys) names.push_back(key.name);
  if (std::string hint = suggestion(name, names); !hint.empty()) return hint;
  for (const Key& key : keys) {
    if (last_part(key.name) == last_part(name)) return "; did you mean " + key.name + "?";
  }
  return "; `matchlift config` lists the keys";
}

}  // namespace

void set_key(const std::string& where, const std::string& name, const std::string& text, const Path& base,
             Settings& settings) {
  const std::vector<Key> keys = keys_of(settings);
  const auto key = std::ranges::find(keys, name, &Key::name);
  if (key == keys.end()) refuse("{}: unknown key {}{}", where, name, hint_for(name, keys));
  if (!key->set(text, base)) refuse("{}: {} is \"{}\"; it must be {}", where, name, text, key->allowed);
}

std::vector<std::pair<std::string, SettingValue>> list_settings(Settings settings) {
  std::vector<std::pair<std::string, SettingValue>> values;
  for (Key& key : keys_of(settings)) values.emplace_back(std::move(key.name), std::move(key.value));
  return values;
}

std::string settings_key(const Settings& settings, const std::vector<std::string_view>& prefixes) {
  std::string text;
  for (const auto& setting : list_settings(settings)) {
    if (std::ranges::none_of(prefixes,
                             [&](std::string_view prefix) { return setting.first.starts_with(prefix); }))
      continue;
    std::visit([&](const auto& value) { text += fmt::format("{}={};", setting.first, value); },
               setting.second);
  }
  return text;
}

bool is_section(const std::string& name) {
  Settings any;
  return std::ranges::any_of(keys_of(any), [&](const Key& key) { return key.name.starts_with(name + '.'); });
}

}  // namespace matchlift
