#include "bench/download.h"

#include <fmt/format.h>

#include <ostream>

#include "cli/commands.h"

namespace matchlift {
namespace {

struct DownloadArguments {
  std::vector<std::string> names;
  Path data;
  Path manifests;
};

void download_command(const DownloadArguments& arguments, const Execution& execution, std::ostream& out) {
  if (arguments.data.empty()) refuse("say where the datasets go, with --data or $MATCHLIFT_DATA");
  const std::map<std::string, Manifest> manifests = read_manifests(arguments.manifests);
  std::vector<std::string> known;
  for (const auto& entry : manifests) known.push_back(entry.first);
  for (const std::string& name : arguments.names) {
    if (!manifests.contains(name))
      refuse("there is no dataset called {}; there are {}", name, fmt::join(known, ", "));
  }
  std::vector<std::string> failed;
  for (const std::string& name : arguments.names.empty() ? known : arguments.names) {
    const Manifest& manifest = manifests.at(name);
    const Path folder = arguments.data / manifest.folder;
    try {
      const int fetched = download_dataset(manifest, folder, execution);
      out << fmt::format("{}: {}, {} files fetched. Credit: {}\n", folder.string(),
                         manifest.sources.empty() ? "no source" : "verified", fetched, manifest.credit);
    } catch (const std::runtime_error& error) {  // one source that is down must not hold up the others
      execution.warn(error.what());
      failed.push_back(name);
    }
  }
  if (!failed.empty()) throw std::runtime_error(fmt::format("not downloaded: {}", fmt::join(failed, ", ")));
}

}  // namespace

void declare_download(Subcommand command) {
  DownloadArguments& arguments =
      command.runs(download_command, "  matchlift download --data data\n  matchlift download graf hotel");
  command.add("names", "NAME", "The datasets; all by default", arguments.names);
  command.add_data(arguments.data, arguments.manifests);
}

}  // namespace matchlift
