#include <opencv2/imgproc.hpp>
#include <ostream>

#include "bench/rendered_dataset.h"
#include "cli/commands.h"
#include "cli/shell_word.h"
#include "io/output_folder.h"
#include "matchlift/features/encode.h"

namespace matchlift {
namespace {

struct DemoArguments {
  Path output;
  unsigned seed = 0;
};

// Six overlapping pieces of one view, each turned a little.
void write_tiles(const Path& path, unsigned seed, const Execution& execution) {
  const cv::Mat whole = RenderedScene({.size = {1200, 900}, .seed = seed}).render(0);
  const cv::Size size(420, 340);
  OutputFolder folder(path, execution);
  for (int tile = 0; const double degrees : {0, -7, 5, 6, -4, 9}) {
    const cv::Point middle(290 + 310 * (tile % 3), 380 + 240 * (tile / 3));
    const cv::Matx23d tile_from_whole =
        cv::getRotationMatrix2D_(middle, degrees, 1) +
        cv::Matx23d(0, 0, size.width / 2.0 - middle.x, 0, 0, size.height / 2.0 - middle.y);
    cv::Mat pixels;
    cv::warpAffine(whole, pixels, tile_from_whole, size, cv::INTER_CUBIC);
    folder.stage(fmt::format("tile{}.jpg", tile++), encode_jpeg(pixels, 92));
  }
  folder.commit();
}

void demo_command(const DemoArguments& arguments, const Execution& execution, std::ostream& out) {
  const Path scene = arguments.output / "scene";
  write_rendered_dataset({.seed = arguments.seed}, scene, execution);
  write_tiles(scene / "tiles", arguments.seed, execution);
  run_and_publish(scene / "images", arguments.output, execution, out);
  out << "\nAgainst the scene's true cameras and computed labels:\n";
  score_result(arguments.output, scene, execution, out);
  out << fmt::format(
      "\nFor a mosaic: matchlift run {} -o tiled && matchlift export tiled --mosaic mosaic.ome.tif\n",
      shell_word(scene / "tiles"));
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
