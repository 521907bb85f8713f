#include "report/page_maps.h"

#include <algorithm>
#include <cstring>

#include "io/files.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

constexpr double kMapNodes = 300'000;  // at most; a pair then takes 2.4 MB
constexpr int kPositionBits = 14;      // a quarter of a pixel in 4,000
constexpr size_t kKeptMaps = 32;       // more than a report has room for

Path maps_folder(const Path& cache) { return cache / "dense-shown"; }

void append_field(const DenseField& field, cv::Size target, std::vector<uint32_t>& words) {
  const double scale = std::min(1.0, std::sqrt(kMapNodes / static_cast<double>(field.positions.total())));
  const DenseField small =
      field.resampled({cvCeil(field.positions.cols * scale), cvCeil(field.positions.rows * scale)});
  words.push_back(small.positions.cols);
  words.push_back(small.positions.rows);
  const auto quantised = [](float position, int side) -> uint32_t {
    constexpr float kSteps = 1 << kPositionBits;
    return std::isnan(position) ? 0 : std::clamp((position + 0.5F) / side * kSteps, 0.0F, kSteps - 1);
  };
  for (int k = 0; k < static_cast<int>(small.positions.total()); ++k) {
    words.push_back(quantised(small.positions(k)[0], target.width) |
                    quantised(small.positions(k)[1], target.height) << kPositionBits |
                    uint32_t{small.reasons(k)} << 2 * kPositionBits);
  }
}

// Whether the bytes hold two grids, and nothing else.
bool is_whole_map(std::string_view bytes) {
  for (int direction = 0; direction < 2; ++direction) {
    std::array<uint32_t, 2> grid;
    if (bytes.size() < sizeof grid) return false;
    std::memcpy(grid.data(), bytes.data(), sizeof grid);
    const uint64_t words = 2 + uint64_t{grid[0]} * grid[1];
    if (words > bytes.size() / 4) return false;
    bytes.remove_prefix(4 * words);
  }
  return bytes.empty();
}

std::vector<fs::directory_entry> latest_first(const Path& folder) {
  std::vector<std::pair<fs::file_time_type, fs::directory_entry>> dated;
  std::error_code absent;
  for (const fs::directory_entry& file : fs::directory_iterator(folder, absent)) {
    if (file.path().filename().string().find_first_not_of("0123456789.") == std::string::npos)
      dated.emplace_back(file.last_write_time(absent), file);
  }
  std::ranges::sort(dated, std::greater{});
  std::vector<fs::directory_entry> files;
  for (const auto& entry : dated) files.push_back(entry.second);
  return files;
}

}  // namespace

bool keep_page_maps(DenseTransfer& transfer, int a, int b, const Path& cache, const Execution& execution) {
  if (a == b || !transfer.has_picture(a) || !transfer.has_picture(b)) return false;
  if (a > b) std::swap(a, b);
  const DenseField forward = transfer.field(a, b);
  const DenseField backward = transfer.field(b, a);
  std::vector<uint32_t> words;
  append_field(forward, backward.size, words);
  append_field(backward, forward.size, words);
  return execution.attempt("the report will not have this dense map", [&] {
    const Path folder = maps_folder(cache) / transfer.key();
    fs::create_directories(folder);
    write_file_atomically(folder / fmt::format("{}.{}", a, b),
                          {reinterpret_cast<const char*>(words.data()), 4 * words.size()});
    const std::vector<fs::directory_entry> files = latest_first(folder);
    for (size_t k = kKeptMaps; k < files.size(); ++k) fs::remove(files[k]);
  });
}

std::vector<PageMap> kept_page_maps(const Result& result, const Path& cache, size_t max_bytes) {
  std::vector<PageMap> maps;
  if (std::error_code absent; cache.empty() || !fs::is_directory(maps_folder(cache), absent)) return maps;
  for (const fs::directory_entry& file : latest_first(maps_folder(cache) / dense_key(result))) {
    std::string bytes = read_file(file);
    if (bytes.size() > max_bytes || !is_whole_map(bytes)) continue;
    max_bytes -= bytes.size();
    maps.push_back({file.path().filename(), std::move(bytes)});
  }
  return maps;
}

}  // namespace matchlift
