// The world as summary.json has it, and an export's origin.json.
#pragma once

#include <nlohmann/json.hpp>

#include "io/output_folder.h"
#include "matchlift/features/world.h"

namespace matchlift {

nlohmann::ordered_json world_json(const World& world);
World world_from_json(const nlohmann::json& json);  // throws nlohmann::json::exception

// If the world is tied to the Earth, stages origin.json and warns of it. If not, removes an earlier one.
void stage_origin(const World& world, const Path& subfolder, OutputFolder& folder,
                  const Execution& execution);

// Nothing if the folder has no origin.json. Throws InputError if it is damaged.
std::optional<GpsFix> read_origin(const Path& folder);

}  // namespace matchlift
