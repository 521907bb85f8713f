#include "bench/bench.h"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "cli/commands.h"

namespace matchlift {
namespace {

struct BenchArguments {
  std::vector<std::string> names;
  Path output;
  Path data;
  Path manifests;
  bool full = false;
  bool quick = false;
  unsigned seed = 0;
};

const std::vector<std::string> kPaperBenchmarks = {"graf",  "bikes", "chair", "building",
                                                   "house", "hotel", "phase"};
const std::map<std::string, void (*)(const Bench&)> kOtherBenchmarks = {
    {"solver", bench_solver},     {"pipeline", bench_pipeline},
    {"evidence", bench_evidence}, {"scenes", bench_scenes},
    {"poses", bench_poses},       {"dense", bench_dense},
    {"pairs", bench_pair_choice}, {"uncertainty", bench_uncertainty}};

std::vector<std::string> chosen_benchmarks(const std::vector<std::string>& names,
                                           const std::map<std::string, Manifest>& manifests) {
  std::vector<std::string> known = {"paper", "phase"};
  for (const auto& entry : manifests) known.push_back(entry.first);
  for (const auto& entry : kOtherBenchmarks) known.push_back(entry.first);
  std::vector<std::string> chosen;
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) == 0)
      refuse("there is no benchmark called {}; there are {}", name, fmt::join(known, ", "));
    for (const std::string& part : name == "paper" ? kPaperBenchmarks : std::vector{name}) {
      if (std::ranges::count(chosen, part) == 0) chosen.push_back(part);
    }
  }
  return chosen;
}

// Those of the names that are sets, and are there.
std::vector<const Manifest*> present_sets(const Bench& bench, const std::vector<std::string>& names) {
  std::vector<const Manifest*> sets;
  for (const std::string& name : names) {
    if (name == "phase" || kOtherBenchmarks.contains(name)) continue;
    const Manifest& manifest = bench.manifests.at(name);
    if (bench.has(manifest)) {
      sets.push_back(&manifest);
      continue;
    }
    const std::string message = fmt::format("{} is missing; `matchlift download {} --data {}` fetches it",
                                            bench.folder_of(manifest).string(), name,
                                            bench.data.empty() ? "DIR" : bench.data.string());
    bench.execution.warn(message);
    bench.page.paragraph(without_folders(message));
  }
  return sets;
}

void bench_command(const BenchArguments& arguments, const Execution& execution, std::ostream& out) {
  const std::map<std::string, Manifest> manifests = read_manifests(arguments.manifests);
  const std::vector<std::string> names = chosen_benchmarks(arguments.names, manifests);
  OutputFolder folder(arguments.output, execution);
  folder.check_free("index.html");
  const bool is_paper = arguments.names == std::vector<std::string>{"paper"};
  BenchPage page(folder, is_paper ? "The MatchLift paper, tested" : "matchlift benchmarks", execution, out);
  const Bench bench{arguments.data,  folder.path() / "cache",
                    manifests,       arguments.full,
                    arguments.quick, arguments.seed,

                    execution,       page};

  const std::string run =
      fmt::format("matchlift " MATCHLIFT_VERSION ": bench {} --seed {}{}{}", fmt::join(arguments.names, " "),
                  arguments.seed, arguments.full ? " --full" : "", arguments.quick ? " --quick" : "");
  page.paragraph(run + (arguments.quick ? ". These tiny runs measure nothing." : ""));
  page.attach("settings.txt", fmt::format("# {}\n\n# The default preset\n\n{}\n# The paper preset\n\n{}", run,
                                          preset_text("default"), preset_text("paper")));
  const std::vector<const Manifest*> sets = present_sets(bench, names);
  const bool with_phase = std::ranges::count(names, "phase") > 0;
  if (with_phase || !sets.empty()) {
    bench_paper(bench, sets, with_phase);
    page.commit();
  } else if (std::ranges::none_of(names,
                                  [](const std::string& name) { return kOtherBenchmarks.contains(name); })) {
    refuse("none of the datasets is there; give their folder with --data or $MATCHLIFT_DATA");
  }
  for (const std::string& name : names) {
    if (!kOtherBenchmarks.contains(name)) continue;
    kOtherBenchmarks.at(name)(bench);
    page.commit();  // what is finished survives an interruption
  }
  if (arguments.quick) out << "\nWith --quick, these tiny runs measure nothing.";
  out << fmt::format("\nOpen {}\n", (folder.path() / "index.html").string());
}

}  // namespace

void declare_bench(Subcommand command) {
  BenchArguments& arguments =
      command.runs(bench_command,
                   "  matchlift bench paper -o figures --data data\n  matchlift bench graf hotel -o figures\n"
                   "  matchlift bench solver -o figures");
  command
      .add("names", "NAME",
           "paper, for all of graf, bikes, chair, building, house, hotel and phase;\n"
           "temple; scenes; poses; uncertainty; dense; evidence; solver; pipeline; pairs; or a manifest's "
           "name",
           arguments.names)
      .required();
  command.add("-o,--output", "DIR", "For the figures and index.html", arguments.output).required();
  command.add_data(arguments.data, arguments.manifests);
  const Flag full =
      command.add_switch("--full", "Add the slowest cases; the whole phase grid takes days", arguments.full);
  command.add_switch("--quick", "Tiny sizes, only to see that everything runs", arguments.quick)
      .excludes(full);

  command.add("--seed", "N", "The first seed", arguments.seed);
}

}  // namespace matchlift
