// Pictures and descriptors are most of a run's bytes, and each step reads only those of a few images. So they
// are kept in a file, and are in memory only while they are being read.
#pragma once

#include <array>
#include <atomic>
#include <filesystem>
#include <mutex>
#include <span>
#include <thread>

#include "matchlift/features/view.h"

namespace matchlift {

// The file has no name, so nothing is left of it however the process ends. What it cannot take, as on a full
// disk, stays in memory.
class Scratch {
 public:
  static constexpr size_t kResidentBytes = size_t{192} << 20U;

  Scratch() = default;  // leaves everything in memory
  // Its file is in `folder`, or failing that in the system's temporary one. Once more than about
  // `resident_bytes` have been read, or a twentieth of a larger file, it hands them all back to the system's
  // file cache.
  explicit Scratch(std::filesystem::path folder, size_t resident_bytes = kResidentBytes);
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  // Each leaves its argument with the same values, which are read-only and last as long as this. Any thread
  // may call them.
  void keep(cv::Mat& values);
  void keep(View& view);

 private:
  bool open();  // on first use, so that a run which is refused leaves no folder
  std::pair<char*, size_t> reserve(size_t bytes);  // the address, or null, and the offset in the file
  void release_pages();
  void watch_pages(const std::stop_token& stop, size_t resident_bytes);
  void watch_heap(const std::stop_token& stop, size_t resident_bytes);

  std::optional<std::filesystem::path> folder_;
  std::once_flag opening_;
  int file_ = -1;
  std::mutex mutex_;                       // guards changes to the three below
  std::vector<std::span<char>> segments_;  // the file's mappings, in order
  std::atomic<size_t> used_ = 0;           // of the file
  size_t mapped_ = 0;
  std::array<std::jthread, 2> watchers_;
};

}  // namespace matchlift
