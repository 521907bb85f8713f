#include <ostream>

#include "cli/commands.h"
#include "report/publish.h"

namespace matchlift {
namespace {

struct RunArguments {
  std::vector<std::string> sources;
  Path output;
  SettingsArguments settings;
};

void run_command(const RunArguments& arguments, const Execution& execution, std::ostream& out) {
  RunRecord early;
  const Settings settings = arguments.settings.resolve(arguments.output, early.noting_warnings(execution));
  const std::vector<Path> sources(arguments.sources.begin(), arguments.sources.end());
  for (const Path& source : sources) {
    std::error_code absent;
    if (std::filesystem::is_directory(source, absent) &&
        std::filesystem::equivalent(source, arguments.output, absent)) {
      refuse("{}: the result cannot go into the image folder itself; a folder inside it will do",
             arguments.output.string());
    }
  }
  std::vector<Path> inputs = sources;
  inputs.insert(inputs.end(), {settings.pairs.list, settings.masks});
  OutputFolder folder(arguments.output, execution);
  for (const std::string_view name : kResultFiles) folder.check_free(name, inputs);

  Result result = run(sources, settings, execution);
  std::ranges::copy(early.warnings, std::back_inserter(result.record.warnings));
  out << publish(std::move(result), settings.cache, folder, execution);
}

}  // namespace

void declare_run(Subcommand command) {
  RunArguments& arguments =
      command.runs(run_command,
                   "  matchlift run photos -o result\n  matchlift run photos -o result --preset paper\n"
                   "  matchlift run clip.mp4 -o result\n  matchlift run a.jpg b.jpg c.jpg -o result\n"
                   "  matchlift run frames -o result --set pairs.choice=sequence --set masks=mask.png");
  command
      .add("images", "SOURCE", "Folders, images, TIFF stacks and videos, or a text file that lists them",
           arguments.sources)
      .required();
  command.add("-o,--output", "DIR", "The result folder", arguments.output).required();
  command.add("--preset", "NAME", "default; paper, for the paper's recipe; or, from Python, semantic",
              arguments.settings.preset);
  arguments.settings.declare(command);
}

void run_and_publish(const Path& images, const Path& output, const Execution& execution, std::ostream& out) {
  run_command({{images.string()}, output}, execution, out);
}

}  // namespace matchlift
