// A result folder, whose files are parted by "\n%%\n". One that opens must also save, and open again.
#include <cstdlib>

#include "io/result_files.h"
#include "matchlift/pipeline.h"
#include "video/frames.h"

namespace matchlift {
namespace {

constexpr std::array kFiles = {"summary.json", "points.csv",  "matches.csv",  "tracks.csv",      "pairs.csv",
                               "removed.csv",  "cameras.csv", "points3d.csv", ".matchlift/files"};

void check_round_trip(const Result& result, const Path& folder) {
  save(result, folder, {.threads = 1});
  const Result again = load(folder, {.threads = 1});
  if (again.tracks.size() != result.tracks.size() || again.input.images.size() != result.input.images.size())
    std::abort();
}

}  // namespace
}  // namespace matchlift

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  static const Path root = temporary_folder();
  for (const char* name : {"in", "out"}) std::filesystem::remove_all(root / name);
  std::filesystem::create_directories(root / "in/.matchlift");
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  for (const char* name : kFiles) {
    const size_t end = std::min(rest.find("\n%%\n"), rest.size());
    if (end > 0) write_file(root / "in" / name, rest.substr(0, end));
    rest.remove_prefix(std::min(end + 4, rest.size()));
  }
  Result result;
  try {
    OutputFolder folder(root / "in", {});
    result = read_result(folder);
  } catch (const InputError&) {  // the right answer to most inputs
    return 0;
  }
  check_round_trip(result, root / "out");
  return 0;
}
