// The readers of tables, configs and truth files. The first byte picks one.
#include <unistd.h>

#include <cstdlib>

#include "io/config.h"
#include "io/dense_files.h"
#include "io/read_tables.h"
#include "io/truth_files.h"
#include "io/write_tables.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPoints = "image,point,x,y\na1,0,1,2\na1,1,3,4\nb2,0,5,6\nb2,7,7,8\n";

// A folder with one file, of the fuzzer's bytes.
class Scratch {
 public:
  Scratch(const Path& name, std::string_view bytes) {
    fs::create_directories((path / name).parent_path());
    write_file(path / name, bytes);
  }
  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const Path path = fs::temp_directory_path() / fmt::format("matchlift-fuzz-{}", getpid());
};

// What was read must be fit to solve, and must read back the same once it is written.
void check_round_trip(
    const Collection& collection) noexcept {  // NOLINT(bugprone-exception-escape): a finding
  collection.problem().check();
  const std::string points = points_csv(collection);
  const std::string matches = matches_csv(collection);
  Collection again = read_points({"points", points});
  read_matches({"matches", matches}, again);
  if (points_csv(again) != points || matches_csv(again) != matches) std::abort();
}

void read(char reader, const std::string& bytes) {
  const Execution execution;
  const auto text = [&] { return decode_text("input", bytes, "", execution); };
  static const Collection kKnown = [] {
    Collection known = read_points({"points", kPoints});
    known.assume_sizes();
    return known;
  }();
  const auto dataset = [&](const char* name) {
    read_truth(Scratch(name, bytes).path, kKnown, "", execution);
  };
  Collection collection;
  Settings settings;
  switch (reader) {
    case 'p':
      return check_round_trip(read_points(text()));
    case 'k':
      collection = kKnown;
      [[fallthrough]];
    case 'm':
      read_matches(text(), collection);
      return check_round_trip(collection);
    case 'q':
      read_pairs(text(), kKnown, {"c3"});
      return;
    case 'v':
      read_marks(text(), kKnown, execution);
      return;
    case 't':
      read_truth(Scratch("truth.csv", bytes).path / "truth.csv", kKnown, "", execution);
      return;
    case 'f':
      read_dense_truth(Scratch("flow", bytes).path / "flow", kKnown, 0, 1, 1);
      return;
    case 'y':
      return apply_config(text(), settings);
    case 'a':
      return apply_assignment(bytes, settings);
    case 'h':
      return dataset("H1to2p");
    case 'c':
      return dataset("gt_dense_cameras/a1.camera");
    case 'd':
      return dataset("scene_par.txt");
    case 'n':
      return dataset("transforms_test.json");
    case 'l':
      return dataset("label/a12");
    default:
      return;
  }
}

}  // namespace
}  // namespace matchlift

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    if (size > 0) matchlift::read(static_cast<char>(data[0]), {data + 1, data + size});
  } catch (const matchlift::InputError&) {  // the right answer to most inputs
  }
  return 0;
}
