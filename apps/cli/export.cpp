#include "matchlift/pipeline/export.h"

#include <ostream>

#include "cli/commands.h"
#include "cli/image_argument.h"
#include "cli/shell_word.h"
#include "io/result_images.h"

namespace matchlift {
namespace {

struct ExportArguments {
  Path result;
  Path database;
  Path model;
  Path nerfstudio;
  Path splat;
  Path dense;
  Path stack;
  Path mosaic;
  std::string reference;
  std::string warp;
  Path images;
  TrainingOptions training;
};

void export_pictures(const ExportArguments& arguments, const Result& result, const Execution& execution,
                     std::ostream& out) {
  AlignOptions options;
  if (!arguments.reference.empty())
    options.reference = image_called(result.input, arguments.reference, "--to");
  if (!arguments.warp.empty()) options.limit = warp_limit_called(arguments.warp);
  const auto say = [&](const Path& file, const AlignSummary& summary) {
    out << fmt::format(
        "Wrote {}: {} x {} pixels, with {} of the {} images in the frame of {}.\n"
        "Their warps, in {}, are {}, and leave a typical point {:.2f} pixels off.\n",
        file.string(), grouped(summary.size.width), grouped(summary.size.height), summary.images,
        result.input.images.size(), result.input.images[summary.reference].name, summary.table.string(),
        summary.warp == "turn" ? "the camera's turns" : summary.warp, summary.error);
  };
  if (!arguments.stack.empty())
    say(arguments.stack, export_stack(result, arguments.stack, execution, options));
  if (!arguments.mosaic.empty())
    say(arguments.mosaic, export_mosaic(result, arguments.mosaic, execution, options));
}

void export_command(const ExportArguments& arguments, const Execution& execution, std::ostream& out) {
  const bool aligns = !arguments.stack.empty() || !arguments.mosaic.empty();
  if (arguments.database.empty() && arguments.model.empty() && arguments.nerfstudio.empty() &&
      arguments.splat.empty() && arguments.dense.empty() && !aligns)
    refuse("give --splat, --dense, --stack, --mosaic, --colmap, --colmap-model or --nerfstudio");
  if (!aligns && !(arguments.reference.empty() && arguments.warp.empty()))
    refuse("--to and --warp are for --stack and --mosaic");
  if (!arguments.dense.empty() &&
      (arguments.dense == arguments.splat || arguments.dense == arguments.nerfstudio))
    refuse("{}: --dense needs a folder of its own", arguments.dense.string());
  const Result result = [&] {
    OutputFolder folder(arguments.result, execution, OutputFolder::Access::kRead);
    return read_result_with_images(folder, arguments.images, execution);
  }();
  if (aligns) export_pictures(arguments, result, execution, out);
  if (!arguments.database.empty()) {
    export_colmap_database(result, arguments.database, execution);
    const Path images = is_directory(result.image_folder) ? proximate(result.image_folder) : "IMAGES";
    out << fmt::format(
        "Wrote {}. To reconstruct:\n"
        "  mkdir mapped && colmap mapper --database_path {} --image_path {} --output_path mapped\n",
        arguments.database.string(), shell_word(arguments.database), shell_word(images));
  }
  const auto say = [&](const Path& written, int64_t cameras) {
    out << fmt::format("Wrote {}, with the cameras of {} of the {} images.\n", written.string(), cameras,
                       result.input.images.size());
  };
  if (!arguments.model.empty()) {
    export_colmap_model(result, arguments.model, execution);
    say(arguments.model, std::ranges::count(result.reconstruction.cameras, 0, &Camera::group));
  }
  if (!arguments.nerfstudio.empty()) {
    say(arguments.nerfstudio / "transforms.json",
        export_nerfstudio(result, arguments.nerfstudio, execution, arguments.training).images);
  }
  if (!arguments.splat.empty()) {
    const TrainingSummary summary = export_splat(result, arguments.splat, execution, arguments.training);
    say(arguments.splat, summary.images);
    // With no factor, Nerfstudio stops to ask whether it should reduce images of over 1,600 pixels.
    out << fmt::format(
        "To train with Nerfstudio:\n"
        "  ns-train splatfacto --data {} colmap --colmap-path sparse/0 --downscale-factor 1{}\n",
        shell_word(arguments.splat), summary.has_masks ? " --masks-path masks" : "");
  }
  if (!arguments.dense.empty()) {
    const DenseSummary summary = export_dense(result, arguments.dense, execution,
                                              {arguments.training.keep_doubtful, arguments.result / "cache"});
    out << fmt::format(
        "Wrote {}, with {} points from the depth maps of {} of the {} images.\n"
        "`matchlift report {}` adds a sample of them to the Cameras view. For a mesh:\n"
        "  colmap poisson_mesher --input_path {} --output_path mesh.ply\n",
        (arguments.dense / "fused.ply").string(), grouped(summary.points), summary.images,
        result.input.images.size(), shell_word(arguments.result), shell_word(arguments.dense / "fused.ply"));
  }
}

}  // namespace

void declare_export(Subcommand command) {
  ExportArguments& arguments =
      command.runs(export_command,
                   "  matchlift export result --splat scene\n  matchlift export result --dense cloud\n"
                   "  matchlift export result --stack stack.ome.tif --warp rigid\n"
                   "  matchlift export result --mosaic mosaic.ome.tif\n"
                   "  matchlift export result --colmap tracks.db\n  "
                   "matchlift export result --colmap-model sparse\n"
                   "  matchlift export result --nerfstudio nerf");
  command.add_result(arguments.result);
  command.add("--splat", "DIR", "Undistorted images and a model, for Gaussian splatting trainers",
              arguments.splat);
  command.add("--dense", "DIR", "A point cloud, with depth and normal maps, as COLMAP's dense workspace",
              arguments.dense);
  command.add("--stack", "FILE", "All the images in the frame of one, as an OME-TIFF", arguments.stack);
  command.add("--mosaic", "FILE", "Their union, blended, as an OME-TIFF with a pyramid", arguments.mosaic);
  command.add("--to", "IMAGE", "The image whose frame a stack or a mosaic has", arguments.reference);
  command.add("--warp", "LIMIT", "How far they may warp an image: rigid, affine or smooth, the default",
              arguments.warp);
  command.add("--colmap", "FILE", "A new database with the tracks, for COLMAP's mapper", arguments.database);
  command.add("--colmap-model", "DIR", "The cameras and 3-D points, as a COLMAP text model", arguments.model);
  command.add("--nerfstudio", "DIR", "The same, as transforms.json and points.ply", arguments.nerfstudio);
  command.add_switch(
      "--keep-doubtful",
      "Give --splat, --nerfstudio and --dense even the cameras that are far less certain than the rest",
      arguments.training.keep_doubtful);
  command.add_images(arguments.images);
}

}  // namespace matchlift
