#include "report/publish.h"

#include <algorithm>
#include <future>
#include <utility>

#include "changes/changes.h"
#include "report/pictures.h"
#include "report/report.h"
#include "video/result_frames.h"

namespace matchlift {
namespace {

std::string outcome(const Result& result) {
  const RunRecord& record = result.record;
  const PairChanges total = total_changes(result.input, result.tracks);
  const auto matched =
      std::ranges::count_if(result.input.maps, [](const Map& map) { return !map.matches.empty(); });
  int64_t false_pairs = 0;  // besides those that the user marked
  for (size_t k = 0; k < result.verdicts.size(); ++k) {
    const Map& map = result.input.maps[k];
    false_pairs +=
        result.verdicts[k].is_false && !result.marks.contains({map.object_a, map.object_b}) ? 1 : 0;
  }
  return fmt::format(
      "Images    {}{}\n"
      "Pairs     {} tried, {} with matches{}{}\n"
      "Matches   {} in the input: {} kept, {} removed; {} added\n"
      "Tracks    {} (method {}, {})\n",
      grouped(std::ssize(result.input.images)),
      record.skipped.empty() ? "" : fmt::format(", and {} left out", record.skipped.size()),
      grouped(std::ssize(result.input.maps)), grouped(matched),
      record.geometry == GeometryStatus::kUsed ? fmt::format(", {} found false", grouped(false_pairs)) : "",
      result.marks.empty() ? "" : fmt::format(", {} marked", grouped(std::ssize(result.marks))),
      grouped(total.kept + total.removed), grouped(total.kept), grouped(total.removed), grouped(total.added),
      grouped(std::ssize(result.tracks)), name(record.solver.method), name(record.solver.status));
}

std::string world_line(const Result& result) {
  const World& world = result.world;
  if (world.frame == WorldFrame::kArbitrary) return "";
  std::string words =
      world.frame == WorldFrame::kGiven ? "in the world of the given ones" : "upright, with +z up";
  if (world.frame == WorldFrame::kEastNorthUp) {
    words = fmt::format("in metres east, north and up; {} GPS fixes fit to {:.1f} m",
                        grouped(world.gps_fixes), world.gps_residual);
  }
  constexpr double kNotableTilt = 3;  // degrees
  if (world.up_uncertainty >= kNotableTilt)
    words += fmt::format(", though up is uncertain by {:.0f} degrees", world.up_uncertainty);
  return fmt::format("Cameras   {}, {}\n", grouped(result.reconstruction.registered()), words);
}

struct PairPicture {
  std::string png;
  std::string names;  // of its images
};

PairPicture most_changed_picture(const Result& result) {
  if (result.image_folder.empty() || !result.input.has_positions()) return {};
  const std::optional<PairChanges> pair = most_changed_pair(result);
  const cv::Mat drawn = pair ? draw_pair(result, *pair) : cv::Mat();
  if (!pair || drawn.empty()) return {};
  return {encode_png(drawn),
          result.input.images[pair->image_a].name + " and " + result.input.images[pair->image_b].name};
}

}  // namespace

std::string publish(Result result, const Path& cache, OutputFolder& folder, const Execution& execution) {
  const Execution noting = result.record.noting_warnings(execution);
  const auto path_of = [&](const char* name) { return (folder.path() / name).string(); };
  std::string lines =
      outcome(result) + world_line(result) + fmt::format("Result    {}\n", path_of("tracks.csv"));
  const Path images = stage_frames(result, folder);
  if (images != result.image_folder)
    lines += fmt::format("Frames    {}, with their times in {}\n", images.string(), kFramesTable);

  // The frames are not yet where the summary has them.
  const Path until_commit = std::exchange(result.image_folder, images);
  result.summary = summary_in(folder.path(), result);
  result.image_folder = until_commit;
  std::future<PairPicture> drawing =
      std::async(execution.threads == 1 ? std::launch::deferred : std::launch::async | std::launch::deferred,
                 most_changed_picture, std::cref(result));
  std::string report;
  noting.attempt("report.html is missing, and `matchlift report` tries again",
                 [&] { report = render_report(result, "", cache, noting); });
  PairPicture picture;
  noting.attempt("pair.png is missing", [&] { picture = drawing.get(); });
  if (!picture.png.empty()) lines += fmt::format("Picture   {} ({})\n", path_of("pair.png"), picture.names);
  if (!report.empty()) lines += fmt::format("Open      {}\n", path_of("report.html"));

  result.image_folder = images;
  stage_result(result, folder, execution);
  picture.png.empty() ? folder.stage_removal("pair.png") : folder.stage("pair.png", picture.png);
  report.empty() ? folder.stage_removal("report.html") : folder.stage("report.html", report);
  folder.commit();
  return lines;
}

}  // namespace matchlift
