// The folder that gaussian-splatting, gsplat and Nerfstudio's COLMAP loader all read.
#include <set>

#include "export/pinhole_views.h"
#include "io/text.h"
#include "io/world_files.h"
#include "matchlift/features/encode.h"

namespace matchlift {
namespace {

constexpr const char* kSparseFolder = "sparse/0";

// gaussian-splatting reads a mask from the alpha channel. Nerfstudio wants a file for every image, or for
// none. Returns the names of the files.
std::set<std::string> undistort_images(const TrainingSet& set, std::vector<PinholeView>& images,
                                       OutputFolder& output, const Execution& execution) {
  const auto mask_name = [](const PinholeView& image) { return "masks/" + image.stem + ".png"; };
  const auto undistort = [&](int k) {
    PinholeView& image = images[k];
    const TrainingImage moved = stage_undistorted(set.read(image.image), image, output);
    if (set.has_masks()) output.stage(mask_name(image), encode_png(moved.allowed));
  };
  execution.for_each(static_cast<int>(images.size()), undistort, "undistort");
  std::set<std::string> staged;
  for (const PinholeView& image : images) {
    staged.insert("images/" + image.name);
    if (set.has_masks()) staged.insert(mask_name(image));
  }
  return staged;
}

// Trainers take whatever they find in these folders, so they must hold nothing else.
void check_splat_folder(const OutputFolder& output, const Result& result, const TrainingSet& set) {
  check_not_the_source(output, result, set);
  if (OutputFolder::written_files(output.path()).contains("stereo/fusion.cfg"))
    refuse("{}: this folder holds the export of --dense; choose another folder", output.path().string());
  for (const char* subfolder : {"images", "masks", kSparseFolder}) {
    output.check_free(fmt::format("{}/new", subfolder));  // that no file stands where the folder goes
    std::error_code absent;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(output.path() / subfolder, absent)) {
      if (entry.is_directory() || entry.path().filename().string().starts_with('.')) continue;
      try {
        output.check_free(entry.path().lexically_relative(output.path()).string());
      } catch (const InputError&) {
        refuse(
            "{}: this file is not as matchlift wrote it, and a trainer would read it with the export; move "
            "it, or choose another folder",
            entry.path().string());
      }
    }
  }
  if (const Path other = output.path() / "transforms.json"; std::filesystem::exists(other))
    refuse("{}: trainers would take this folder for another kind of scene; choose another folder",
           other.string());
  check_no_reduced_copies(output.path());
  for (const auto& entry : std::filesystem::recursive_directory_iterator(
           output.path(), std::filesystem::directory_options::skip_permission_denied)) {
    if (lower_case(entry.path().extension().string()) == ".ply")
      refuse(
          "{}: Brush would start from this file in place of the new points; move it, or choose another "
          "folder",
          entry.path().string());
  }
}

}  // namespace

TrainingSummary export_splat(const Result& result, const Path& folder, const Execution& execution,
                             const TrainingOptions& options) {
  const TrainingSet set(result, options, execution);
  std::vector<PinholeView> images = pinhole_views(result, set, execution);
  OutputFolder output(folder, execution);
  check_splat_folder(output, result, set);
  const std::set<std::string> staged = undistort_images(set, images, output, execution);
  const SparseModel model = pinhole_model(result, images, execution);
  if (model.points.empty())
    execution.warn("the model has no 3-D points, so a trainer must start from random ones");
  stage_binary_model(model, kSparseFolder, output);
  stage_origin(result.world, kSparseFolder, output, execution);
  for (const auto& [name, checksum] : OutputFolder::written_files(folder)) {
    const bool is_picture = name.starts_with("images/") || name.starts_with("masks/");
    if (is_picture ? !staged.contains(name) : name.starts_with(kSparseFolder) && name.ends_with(".txt"))
      output.stage_removal(name);
  }
  output.commit();
  std::set<int> sources;
  for (const PinholeView& image : images) sources.insert(image.image);
  return {static_cast<int>(sources.size()), set.has_masks()};
}

}  // namespace matchlift
