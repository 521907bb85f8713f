#include <ostream>

#include "cli/commands.h"
#include "matchlift/io/colmap.h"
#include "matchlift/io/result_files.h"

namespace matchlift {
namespace {

struct ExportArguments {
  Path result;
  Path database;
};

void export_command(const ExportArguments& arguments, const Execution& execution, std::ostream& out) {
  namespace fs = std::filesystem;
  const Path& target = arguments.database;
  if (fs::exists(fs::symlink_status(target))) {
    refuse("{}: the file exists, and COLMAP may have added to it; remove it, or choose another name",
           target.string());
  }
  if (const Path log = target.string() + "-wal"; fs::exists(log))
    refuse("{}: SQLite would apply this old log to the new database; remove it", log.string());
  if (!fs::is_directory(fs::absolute(target).parent_path()))
    refuse("{}: its folder does not exist", target.string());
  OutputFolder folder(arguments.result, execution, OutputFolder::Access::kRead);
  const Result result = read_result(folder, execution);
  if (!result.input.has_positions())
    refuse("{}: COLMAP needs every point's position, and this result lacks them", arguments.result.string());

  const Path kept = folder.path() / "keypoints.db";
  if (!fs::exists(kept) && result.image_folder.empty()) {
    execution.warn(
        "the images' sizes were guessed from their points; `matchlift solve --images DIR` reads the true "
        "ones");
  }
  const Database database = fs::exists(kept) ? Database::in_memory(kept.string(), read_file(kept))
                                             : keypoints_database(result.input);
  add_tracks(result.input, result.tracks, database);
  write_file_atomically(target, database.bytes());

  const Path images = fs::is_directory(result.image_folder) ? fs::proximate(result.image_folder) : "IMAGES";
  out << fmt::format(
      "Wrote {0}. To reconstruct:\n  mkdir sparse && colmap mapper --database_path '{0}' --image_path '{1}' "
      "--output_path sparse\n",
      target.string(), images.string());
}

}  // namespace

void declare_export(Subcommand command) {
  ExportArguments& arguments = command.runs(export_command, "  matchlift export result --colmap tracks.db");
  command.add_result(arguments.result);
  command.add("--colmap", "FILE", "The new database", arguments.database).required();
}

}  // namespace matchlift
