#include <ostream>

#include "cli/commands.h"
#include "cli/image_argument.h"
#include "io/dense_files.h"
#include "io/result_images.h"
#include "io/truth_files.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "report/page_maps.h"
#include "report/pictures.h"
#include "report/report.h"
#include "report/score_files.h"

namespace matchlift {
namespace {

struct EvalArguments {
  Path result;
  Path truth;
  Path images;
  std::string encoding;
  std::string from;
  std::string to;
  unsigned disparity_scale = 1;
  bool dense = false;
  bool shows_a_map = false;  // in the report, even if none is scored
};

constexpr size_t kMaxUnaskedImages = 6;  // each pair of them takes seconds to match

Truth truth_of(const EvalArguments& arguments, const Collection& input, const Execution& execution) {
  if (arguments.from.empty()) {
    if (is_dense_file(arguments.truth))
      refuse("{}: say which images this is for, with --from and --to", arguments.truth.string());
    return read_truth(arguments.truth, input, arguments.encoding, execution);
  }
  if (arguments.disparity_scale == 0) refuse("--disparity-scale is 0, and must be at least 1");
  return {.dense = {read_dense_truth(arguments.truth, input, image_called(input, arguments.from, "--from"),
                                     image_called(input, arguments.to, "--to"), arguments.disparity_scale)}};
}

// Returns a line for the user if the dense map's curve was left out.
std::string score_dense_map(const EvalArguments& arguments, const Result& result, const Truth& truth,
                            const Path& cache, const Execution& execution, LaterScores& scores) {
  if (!result.input.has_positions()) return "";
  DenseTransfer transfer(result, cache, execution);
  const FieldSource field = [&](int from, int to) {
    keep_page_maps(transfer, from, to, cache, execution);
    return transfer.field(from, to);
  };
  if (!truth.dense.empty()) scores.dense_pixels = score_dense(truth.dense, field);
  if (truth.labels.empty() || !transfer.has_pictures()) return "";
  if (arguments.dense || result.input.images.size() <= kMaxUnaskedImages) {
    scores.dense_labels = score_dense_labels(result.input.image_points(), truth.labels, field, execution);
    return "";
  }
  if (const auto pair = arguments.shows_a_map ? most_changed_pair(result) : std::nullopt)
    keep_page_maps(transfer, pair->image_a, pair->image_b, cache, execution);
  return "`matchlift eval --dense` adds the dense map's curve, at a few seconds for each pair.\n";
}

void eval_command(const EvalArguments& arguments, const Execution& execution, std::ostream& out) {
  OutputFolder folder(arguments.result, execution);
  const Result result = read_result_with_images(folder, arguments.images, execution);
  for (const std::string_view name : kScoreFiles) folder.check_free(name, {arguments.truth});
  const Truth truth = truth_of(arguments, result.input, execution);

  const Scores input = score_maps(result.input.detected_points(), result.input.maps, truth, execution);
  const Scores tracks = score_tracks(result.input.image_points(), result.tracks, truth, execution);
  const NamedScores both = {{"input", input}, {"tracks", tracks}};

  LaterScores later;
  if (!truth.cameras.empty() && result.reconstruction.registered() > 0)
    later.poses = score_poses(result.reconstruction.cameras, truth.cameras);
  const std::string left_out =
      score_dense_map(arguments, result, truth, folder.path() / "cache", execution, later);
  NamedScores curves = both;
  if (later.dense_labels) curves.emplace_back("dense", *later.dense_labels);

  const std::string json = scores_json(result.input, truth, input, tracks, later);
  folder.stage("scores.json", json);
  if (tracks.auc) {
    folder.stage("curve.csv", curve_csv(curves));
    folder.stage("curve.svg", curve_svg("Labels carried by the matches", curves));
  } else {
    folder.stage_removal("curve.csv");
    folder.stage_removal("curve.svg");
  }
  folder.stage("report.html", render_report(result, json, folder.path() / "cache", execution));
  folder.commit();

  out << scores_table(both);
  if (tracks.auc)
    out << fmt::format(
        "The labels give {} correspondences. Distances are shares of the image width.\nThe curve is in {} "
        "and curve.csv.\n",
        grouped(std::ssize(tracks.label_errors)), (folder.path() / "curve.svg").string());
  out << left_out << later_scores_text(later);
}

}  // namespace

void declare_eval(Subcommand command) {
  EvalArguments& arguments = command.runs(
      eval_command, "  matchlift eval result --truth labels.csv\n  matchlift eval demo --truth demo/scene");
  command.add_result(arguments.result);
  command
      .add("--truth", "PATH",
           "Labels (track,image,x,y; the report makes them), identities (track,image,point), a dataset "
           "folder,\nor one pair's flow (.flo) or disparity (.pfm or an 8-bit image)",
           arguments.truth)
      .required();
  Flag from = command.add("--from", "IMAGE", "The image that the flow or disparity is of", arguments.from);
  from.needs(command.add("--to", "IMAGE", "The image that it leads to", arguments.to).needs(from));
  command
      .add("--disparity-scale", "N", "The file's value for one pixel of disparity; 1 by default",
           arguments.disparity_scale)
      .needs(from);
  command.add_switch("--dense", "Add the dense map's curve, however many images there are", arguments.dense);
  command.add_images(arguments.images);
  command.add_encoding(arguments.encoding);
}

void score_result(const Path& result, const Path& truth, const Execution& execution, std::ostream& out) {
  eval_command({.result = result, .truth = truth, .shows_a_map = true}, execution, out);
}

}  // namespace matchlift
