#include "matchlift/pipeline/export.h"

#include <ostream>

#include "cli/commands.h"
#include "matchlift/io/result_images.h"

namespace matchlift {
namespace {

struct ExportArguments {
  Path result;
  Path database;
  Path model;
  Path nerfstudio;
  Path splat;
  Path images;
};

void export_command(const ExportArguments& arguments, const Execution& execution, std::ostream& out) {
  if (arguments.database.empty() && arguments.model.empty() && arguments.nerfstudio.empty() &&
      arguments.splat.empty())
    refuse("give --splat, --colmap, --colmap-model or --nerfstudio");
  const Result result = [&] {
    OutputFolder folder(arguments.result, execution, OutputFolder::Access::kRead);
    return read_result_with_images(folder, arguments.images, execution);
  }();
  if (!arguments.database.empty()) {
    export_colmap_database(result, arguments.database, execution);
    const Path images = is_directory(result.image_folder) ? proximate(result.image_folder) : "IMAGES";
    out << fmt::format(
        "Wrote {0}. To reconstruct:\n"
        "  mkdir sparse && colmap mapper --database_path '{0}' --image_path '{1}' --output_path sparse\n",
        arguments.database.string(), images.string());
  }
  const auto say = [&](const Path& written) {
    out << fmt::format("Wrote {}, with the cameras of {} of the {} images.\n", written.string(),
                       std::ranges::count(result.reconstruction.cameras, 0, &Camera::group),
                       result.input.images.size());
  };
  if (!arguments.model.empty()) {
    export_colmap_model(result, arguments.model, execution);
    say(arguments.model);
  }
  if (!arguments.nerfstudio.empty()) {
    export_nerfstudio(result, arguments.nerfstudio, execution);
    say(arguments.nerfstudio / "transforms.json");
  }
  if (!arguments.splat.empty()) {
    export_splat(result, arguments.splat, execution);
    say(arguments.splat);
  }
}

}  // namespace

void declare_export(Subcommand command) {
  ExportArguments& arguments =
      command.runs(export_command,
                   "  matchlift export result --splat scene\n  matchlift export result --colmap tracks.db\n  "
                   "matchlift export result --colmap-model sparse\n"
                   "  matchlift export result --nerfstudio scene");
  command.add_result(arguments.result);
  command.add("--splat", "DIR", "Undistorted images and a model, for Gaussian splatting trainers",
              arguments.splat);
  command.add("--colmap", "FILE", "A new database with the tracks, for COLMAP's mapper", arguments.database);
  command.add("--colmap-model", "DIR", "The cameras and 3-D points, as a COLMAP text model", arguments.model);
  command.add("--nerfstudio", "DIR", "The same, as transforms.json and points.ply", arguments.nerfstudio);
  command.add_images(arguments.images);
}

}  // namespace matchlift
