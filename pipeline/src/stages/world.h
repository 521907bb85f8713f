// The world of a result: that of the given cameras, or the Earth's, or an upright one.
#pragma once

#include "matchlift/pipeline/result.h"
#include "matchlift/pipeline/settings.h"
#include "world/world.h"

namespace matchlift {

// One for each file; nothing for an empty path, or a file that is no longer an image.
Fixes read_fixes(const std::vector<Path>& files, const Collection& input, const Execution& execution);
Fixes read_fixes(const Result& result, const Execution& execution);

// Making one gives the views the given lenses, in place of those of EXIF.
class GivenCameras {
 public:
  GivenCameras(const Settings& settings, Collection& input, const Execution& execution);

  bool empty() const { return cameras_.empty(); }
  std::vector<Camera> for_loop() const { return around_origin(cameras_); }

  // Moves the result into their world, and gives the views their own lenses back.
  void enter_world(const Settings& settings, Result& result, const Execution& execution) const;

 private:
  std::vector<Camera> cameras_;  // one for each image, or none
  std::vector<std::optional<Lens>> own_lenses_;
  std::optional<GpsFix> origin_;
};

// By GPS, or else upright. The views should still have their pictures.
void enter_own_world(const Fixes& fixes, Result& result, const Execution& execution);

}  // namespace matchlift
