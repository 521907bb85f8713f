#include "report/report.h"

#include <ostream>

#include "cli/commands.h"
#include "io/result_images.h"

namespace matchlift {
namespace {

struct ReportArguments {
  Path result;
  Path images;
};

void report_command(const ReportArguments& arguments, const Execution& execution, std::ostream& out) {
  OutputFolder folder(arguments.result, execution);
  const Result result = read_result_with_images(folder, arguments.images, execution);
  ResultImages(result).check_all(execution);
  const Path scores = folder.path() / "scores.json";
  folder.stage("report.html", render_report(result, std::filesystem::exists(scores) ? read_file(scores) : "",
                                            folder.path() / "cache", execution));
  folder.commit();
  out << fmt::format("Open {}\n", (folder.path() / "report.html").string());
}

}  // namespace

void declare_report(Subcommand command) {
  ReportArguments& arguments = command.runs(report_command, "  matchlift report result --images photos");
  command.add_result(arguments.result);
  command.add_images(arguments.images);
}

}  // namespace matchlift
