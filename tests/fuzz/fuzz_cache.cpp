// A cache entry that is cut, overwritten or lengthened. It must give the right value or none.
#include <cstdlib>

#include "io/cache.h"
#include "video/frames.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  static const Path folder = temporary_folder();
  static constexpr size_t kSealSize = 32;
  if (size < 3) return 0;
  // The first bytes tell how large the value is, where the damage starts, and how much of the entry it takes.
  const View view{.points = std::vector(data[0] % 8, cv::Point2f(1, 2)),
                  .descriptors = as_rows(std::vector<Descriptor>(data[0] % 2)),
                  .picture = {cv::Mat1b(1 + data[0] % 3, 2, 7)}};
  bool is_computed = false;
  const auto get = [&] {
    return Cache(folder, {}).get("views", "key", [&] {
      is_computed = true;
      return View(view);
    });
  };
  std::filesystem::remove_all(folder / "views");
  get();
  const Path entry = *std::filesystem::directory_iterator(folder / "views");
  const std::string whole = read_file(entry);
  std::string damaged = whole;
  damaged.replace(data[1] * whole.size() / UINT8_MAX, data[2] * whole.size() / UINT8_MAX,
                  reinterpret_cast<const char*>(data) + 3, size - 3);
  // libFuzzer learns from comparisons what seal other bytes need. That makes another entry, not a damaged
  // one.
  const auto seal_of = [](std::string_view bytes) {
    return bytes.substr(bytes.size() - std::min(bytes.size(), kSealSize));
  };
  if (seal_of(damaged) != seal_of(whole) &&
      seal_of(damaged).find_first_not_of("0123456789abcdef") == std::string::npos)
    return 0;
  write_file(entry, damaged);

  is_computed = false;
  if (to_bytes(get()) != to_bytes(view) || is_computed != (damaged != whole)) std::abort();
  if (read_file(entry) != whole) std::abort();  // it is mended
  return 0;
}
