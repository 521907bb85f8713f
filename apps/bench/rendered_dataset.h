#pragma once

#include "io/files.h"
#include "matchlift/eval/rendered_scene.h"
#include "matchlift/execution.h"

namespace matchlift {

// Writes the rendered scene as a dataset: images/, cameras in Middlebury's format, and computed labels.
void write_rendered_dataset(const SceneOptions& options, const Path& dataset, const Execution& execution);

}  // namespace matchlift
