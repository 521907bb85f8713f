#include <ostream>

#include "cli/commands.h"
#include "io/read_tables.h"
#include "io/write_tables.h"

namespace matchlift {
namespace {

struct MatchPointsArguments {
  Path points;
  Path pairs;
  std::string encoding;
};

void match_points_command(const MatchPointsArguments& arguments, const Execution& execution,
                          std::ostream& out) {
  Collection sets = read_points(read_text(arguments.points, arguments.encoding, execution));
  if (!sets.has_positions()) refuse("{}: every point needs an x and a y", arguments.points.string());
  const std::vector<ImagePair> pairs =
      arguments.pairs.empty() ? all_pairs(static_cast<int>(sets.images.size()))
                              : read_pairs(read_text(arguments.pairs, arguments.encoding, execution), sets);
  sets.maps.resize(pairs.size());
  execution.for_each(
      static_cast<int>(pairs.size()),
      [&](int k) {
        const auto [a, b] = pairs[k];
        sets.maps[k] = {a, b, match_point_sets(sets.views[a].points, sets.views[b].points)};
      },
      "matching");
  out << matches_csv(sets);
}

}  // namespace

void declare_match_points(Subcommand command) {
  MatchPointsArguments& arguments =
      command.runs(match_points_command, "  matchlift match-points points.csv > matches.csv");
  command.add("points", "FILE", "A table of image,point,x,y", arguments.points).required();
  command.add("--pairs", "FILE", "A table of image_a,image_b; all pairs by default", arguments.pairs);
  command.add_encoding(arguments.encoding);
}

}  // namespace matchlift
