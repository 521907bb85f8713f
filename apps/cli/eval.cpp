#include <ostream>

#include "cli/commands.h"
#include "matchlift/io/result_images.h"
#include "matchlift/io/truth_files.h"
#include "report/report.h"
#include "report/score_files.h"

namespace matchlift {
namespace {

struct EvalArguments {
  Path result;
  Path truth;
  Path images;
  std::string encoding;
};

void eval_command(const EvalArguments& arguments, const Execution& execution, std::ostream& out) {
  OutputFolder folder(arguments.result, execution);
  const Result result = read_result_with_images(folder, arguments.images, execution);
  for (const std::string_view name : kScoreFiles) folder.check_free(name, {arguments.truth});
  const Truth truth = read_truth(arguments.truth, result.input, arguments.encoding, execution);

  const std::vector<ImagePoints> images = result.input.image_points();
  const Scores input = score_maps(images, result.input.maps, truth, execution);
  const Scores tracks = score_tracks(images, result.tracks, truth, execution);
  const NamedScores both = {{"input", input}, {"tracks", tracks}};

  const std::string json = scores_json(result.input, truth, input, tracks);
  folder.stage("scores.json", json);
  if (tracks.auc) {
    folder.stage("curve.csv", curve_csv(both));
    folder.stage("curve.svg", curve_svg("Labels carried by the matches", both));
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
}

}  // namespace

void declare_eval(Subcommand command) {
  EvalArguments& arguments = command.runs(
      eval_command, "  matchlift eval result --truth labels.csv\n  matchlift eval demo --truth demo/scene");
  command.add_result(arguments.result);
  command
      .add("--truth", "PATH",
           "Labels (track,image,x,y; the report makes them), identities (track,image,point) or a dataset "
           "folder",
           arguments.truth)
      .required();
  command.add_images(arguments.images);
  command.add_encoding(arguments.encoding);
}

void score_result(const Path& result, const Path& truth, const Execution& execution, std::ostream& out) {
  eval_command({result, truth}, execution, out);
}

}  // namespace matchlift
