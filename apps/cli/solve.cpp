#include <ostream>
#include <utility>

#include "cli/commands.h"
#include "report/publish.h"

namespace matchlift {
namespace {

struct SolveArguments {
  MatchFiles files;
  Path output;
  SettingsArguments settings;
};

void solve_command(const SolveArguments& arguments, const Execution& execution, std::ostream& out) {
  RunRecord early;
  const Execution noting = early.noting_warnings(execution);
  Settings settings = arguments.settings.resolve(arguments.output, noting);
  if (std::exchange(settings.sampling_enabled, false))
    noting.warn("sampling.enabled is for `matchlift run`; the matches are solved as they are");
  OutputFolder folder(arguments.output, execution);
  for (const std::string_view name : kResultFiles)
    folder.check_free(name, {arguments.files.matches, arguments.files.points});

  Result result = match_jointly(import_matches(arguments.files, settings, execution), settings, execution);
  std::ranges::copy(early.warnings, std::back_inserter(result.record.warnings));
  out << publish(std::move(result), settings.cache, folder, execution);
}

}  // namespace

void declare_solve(Subcommand command) {
  SolveArguments& arguments =
      command.runs(solve_command,
                   "  matchlift solve matches.csv -o result\n"
                   "  matchlift solve matches.csv --points points.csv --method sdp -o result\n"
                   "  matchlift solve database.db --images photos -o result");
  MatchFiles& files = arguments.files;
  command
      .add("matches", "FILE", "A table of image_a,point_a,image_b,point_b[,weight], or a database",
           files.matches)
      .required();
  command.add("-o,--output", "DIR", "The result folder", arguments.output).required();
  command.add("--points", "FILE", "A table of image,point[,x,y]; positions bring in geometry", files.points);
  command.add("--images", "DIR", "The images, for their sizes and the report", files.images);
  arguments.settings.declare(command);
}

}  // namespace matchlift
