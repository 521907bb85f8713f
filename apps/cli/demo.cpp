#include <ostream>

#include "bench/rendered_dataset.h"
#include "cli/commands.h"

namespace matchlift {
namespace {

struct DemoArguments {
  Path output;
  unsigned seed = 0;
};

void demo_command(const DemoArguments& arguments, const Execution& execution, std::ostream& out) {
  const Path scene = arguments.output / "scene";
  write_rendered_dataset({.seed = arguments.seed}, scene, execution);
  run_and_publish(scene / "images", arguments.output, execution, out);
  out << "\nAgainst the scene's true cameras and computed labels:\n";
  score_result(arguments.output, scene, execution, out);
  out << fmt::format("\nOpen {} in a browser to see what was corrected.\n",
                     (arguments.output / "report.html").string());
}

}  // namespace

void declare_demo(Subcommand command) {
  DemoArguments& arguments = command.runs(demo_command, "  matchlift demo -o demo");
  command.add("-o,--output", "DIR", "The result folder; the scene goes inside it", arguments.output)
      .required();
  command.add("--seed", "N", "Paints the scene differently", arguments.seed);
}

}  // namespace matchlift
