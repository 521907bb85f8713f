#include "stages/world.h"

#include <algorithm>

#include "io/given_model.h"
#include "io/mapped_file.h"
#include "io/result_images.h"

namespace matchlift {
namespace {

std::string names_of(const std::vector<int>& images, const Collection& input) {
  std::vector<std::string> names;
  for (const int image : images) names.push_back(input.images[image].name);
  return listed(names);
}

void warn_of_gps(const PlacedWorld& placed, const Collection& input, const Execution& execution) {
  if (!placed.wild.empty()) {
    execution.warn(fmt::format("the GPS fixes of {} are far from their cameras, and were not used",
                               names_of(placed.wild, input)));
  }
  if (const World& world = placed.world; world.frame == WorldFrame::kEastNorthUp) {
    if (world.gps_fixes < kLeastCheckedFixes)
      execution.warn(
          "the GPS fixes are too few to check each other, so one wild fix may have set north and the scale");
    if (std::isnan(world.origin.value_or(GpsFix()).altitude))
      execution.warn(
          "the GPS fixes have no altitude, or always the same, so up rests on the images alone, and heights "
          "are from the cameras' mean");
  }
  if (placed.reach == GpsReach::kPlace) {
    execution.warn(
        "the GPS fixes are too few or too close together for their noise, so the world is upright but has no "
        "north and no scale; for those, move some tens of metres between images");
  } else if (placed.reach == GpsReach::kScale) {
    execution.warn(
        "the GPS fixes lie above each other, so the world is upright and in metres but has no north");
  } else if (placed.reach == GpsReach::kLine) {
    execution.warn(
        "the GPS fixes lie on a line, so they give the world its place, north and scale, and the tilt about "
        "that line rests on the images alone");
  }
}

}  // namespace

Fixes read_fixes(const std::vector<Path>& files, const Collection& input, const Execution& execution) {
  Fixes fixes(files.size());
  execution.for_each(static_cast<int>(files.size()), [&](int k) {
    try {
      fixes[k] = read_fix(MappedFile(files[k]).bytes());
    } catch (const InputError&) {
      fixes[k].reset();
    }
  });
  // Guessing a side would mirror the fixes, and the cameras fit those if the world is upside down.
  std::vector<int> sideless;
  for (int image = 0; image < std::ssize(fixes); ++image) {
    std::optional<GpsFix>& fix = fixes[image];
    if (!fix || !std::isnan(fix->latitude + fix->longitude)) continue;
    sideless.push_back(image);
    fix.reset();
  }
  if (!sideless.empty()) {
    execution.warn(
        fmt::format("the GPS fixes of {} were not used, since they lack GPSLatitudeRef or "
                    "GPSLongitudeRef, which name the hemisphere",
                    names_of(sideless, input)));
  }
  return fixes;
}

// An image that the model lacks starts from the lens of the nearest one that has its size and its EXIF.
GivenCameras::GivenCameras(const Settings& settings, Collection& input, const Execution& execution) {
  if (settings.given.model.empty()) return;
  const GivenModel model = read_given_model(settings.given.model, settings.encoding, execution);
  cameras_ = given_cameras(model, input, execution);
  origin_ = model.origin;
  for (const View& view : input.views) own_lenses_.push_back(view.lens);
  const auto images = std::ssize(cameras_);
  for (int image = 0; image < images; ++image) {
    const auto is_alike = [&](int other) {
      return other >= 0 && other < images && cameras_[other].group == 0 &&
             input.views[other].size == input.views[image].size && own_lenses_[other] == own_lenses_[image];
    };
    int gap = 0;
    while (gap < images && !is_alike(image - gap) && !is_alike(image + gap)) ++gap;
    if (gap < images)
      input.views[image].lens = cameras_[is_alike(image - gap) ? image - gap : image + gap].lens;
  }
}

void GivenCameras::enter_world(const Settings& settings, Result& result, const Execution& execution) const {
  Collection& input = result.input;
  for (size_t k = 0; k < own_lenses_.size(); ++k) input.views[k].lens = own_lenses_[k];
  if (result.reconstruction.registered() == 0)
    execution.warn(
        "the given cameras were not tested against the matches, and there are no 3-D points, since the "
        "matches gave no cameras or these settings seek none");
  const std::vector<int> contradicted = enter_given_world(
      input.views, result.tracks, cameras_, settings.given.fixed, settings.matching, result.reconstruction);
  result.world = {.frame = WorldFrame::kGiven, .origin = origin_};
  if (contradicted.empty()) return;
  execution.warn(
      fmt::format("the matches contradict the given cameras of {}; {}", names_of(contradicted, input),
                  settings.given.fixed ? "they stay as given, are marked doubtful and had no say in the "
                                         "tracks; to correct them, use --set given.fixed=false"
                                       : "cameras.csv has them as the matches place them"));
}

Fixes read_fixes(const Result& result, const Execution& execution) {
  const bool has_files =
      std::ranges::any_of(result.input.images, [](const Image& image) { return !image.fingerprint.empty(); });
  return read_fixes(has_files ? image_files(result) : std::vector<Path>(result.input.images.size()),
                    result.input, execution);
}

void enter_own_world(const Fixes& fixes, Result& result, const Execution& execution) {
  if (result.reconstruction.registered() == 0) return;
  const PlacedWorld placed = place_world(result.input.views, fixes, result.reconstruction, execution);
  result.world = placed.world;
  warn_of_gps(placed, result.input, execution);
}

}  // namespace matchlift
