// Settings as text.
#pragma once

#include <variant>

#include "io/text.h"
#include "matchlift/pipeline/settings.h"

namespace matchlift {

inline constexpr size_t kMaxConfigBytes = 65'536;

void apply_config(const Text& yaml, Settings& settings);
std::string_view preset_text(const std::string& name);

using SettingValue = std::variant<bool, int64_t, double, std::string>;
std::vector<std::pair<std::string, SettingValue>> list_settings(Settings settings);  // by "section.key"

// The values of the keys that start with any of these, as one text.
std::string settings_key(const Settings& settings, const std::vector<std::string_view>& prefixes);

}  // namespace matchlift
