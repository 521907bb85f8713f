#include <ostream>

#include "cli/commands.h"
#include "report/publish.h"

namespace matchlift {
namespace {

struct RunArguments {
  Path images;
  Path output;
  SettingsArguments settings;
};

void run_command(const RunArguments& arguments, const Execution& execution, std::ostream& out) {
  RunRecord early;
  const Settings settings = arguments.settings.resolve(arguments.output, early.noting_warnings(execution));
  if (std::error_code absent; std::filesystem::equivalent(arguments.images, arguments.output, absent)) {
    refuse("{}: the result cannot go into the image folder itself; a folder inside it will do",
           arguments.output.string());
  }
  OutputFolder folder(arguments.output, execution);
  for (const std::string_view name : kResultFiles)
    folder.check_free(name, {settings.pairs.list, settings.masks});

  Result result = run(arguments.images, settings, execution);
  std::ranges::copy(early.warnings, std::back_inserter(result.record.warnings));
  out << publish(std::move(result), settings.cache, folder, execution);
}

}  // namespace

void declare_run(Subcommand command) {
  RunArguments& arguments =
      command.runs(run_command,
                   "  matchlift run photos -o result\n  matchlift run photos -o result --preset paper\n"
                   "  matchlift run frames -o result --set pairs.choice=sequence --set masks=mask.png");
  command.add("images", "DIR", "The images; subfolders count too", arguments.images).required();
  command.add("-o,--output", "DIR", "The result folder", arguments.output).required();
  command.add("--preset", "NAME", "default, or paper for the paper's recipe", arguments.settings.preset);
  arguments.settings.declare(command);
}

void run_and_publish(const Path& images, const Path& output, const Execution& execution, std::ostream& out) {
  run_command({images, output}, execution, out);
}

}  // namespace matchlift
