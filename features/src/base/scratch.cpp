#include "base/scratch.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <condition_variable>
#include <fstream>
#include <functional>

namespace matchlift {
namespace {

constexpr size_t kSegment = size_t{64} << 20U;  // mappings are multiples of this, so that they are few
constexpr size_t kAlignment = 64;
// One part in this many of the file may be resident, since a track through thousands of pictures reads a
// little of each.
constexpr size_t kResidentParts = 20;
constexpr std::chrono::milliseconds kWatchPeriod(10);

size_t rounded_up(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

int open_nameless(const std::filesystem::path& folder) {
  if (folder.empty()) return -1;
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  std::string name = folder / "scratch-XXXXXX";
  const int file = mkostemp(name.data(), O_CLOEXEC);
  if (file >= 0) unlink(name.c_str());
  return file;
}

bool is_in_memory(const std::filesystem::path& folder) {
  struct statfs system = {};
  return statfs(folder.c_str(), &system) == 0 && system.f_type == TMPFS_MAGIC;
}

// The process's, in bytes.
struct Resident {
  size_t heap;
  size_t files;
};

Resident resident() {
  size_t mapped = 0;
  size_t all = 0;
  size_t files = 0;
  std::ifstream("/proc/self/statm") >> mapped >> all >> files;
  const size_t page = sysconf(_SC_PAGESIZE);
  return {(all - files) * page, files * page};
}

// False once it is told to stop.
bool wait_one_period(const std::stop_token& stop) {
  std::mutex own;
  std::unique_lock lock(own);
  std::condition_variable_any().wait_for(lock, stop, kWatchPeriod, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace

Scratch::Scratch(std::filesystem::path folder, size_t resident_bytes) : folder_(std::move(folder)) {
  watchers_ = {std::jthread(std::bind_front(&Scratch::watch_pages, this), resident_bytes),
               std::jthread(std::bind_front(&Scratch::watch_heap, this), resident_bytes)};
}

Scratch::~Scratch() {
  watchers_ = {};
  for (const std::span<char> segment : segments_) munmap(segment.data(), segment.size());
  if (file_ < 0) return;
  std::ignore = ftruncate(file_, 0);  // a forked child may still hold it open
  close(file_);
}

bool Scratch::open() {
  std::call_once(opening_, [this] {
    if (!folder_) return;
    file_ = open_nameless(*folder_);
    std::error_code none;
    const std::filesystem::path temporary = std::filesystem::temp_directory_path(none);
    if (file_ < 0 && is_in_memory(temporary)) file_ = open_nameless("/var/tmp");
    if (file_ < 0) file_ = open_nameless(temporary);
  });
  return file_ >= 0;
}

std::pair<char*, size_t> Scratch::reserve(size_t bytes) {
  const std::lock_guard lock(mutex_);
  if (used_ + bytes > mapped_) {
    const size_t size = rounded_up(bytes, kSegment);
    void* start = mmap(nullptr, size, PROT_READ, MAP_SHARED, file_, static_cast<off_t>(mapped_));
    if (start == MAP_FAILED) return {};
    segments_.emplace_back(static_cast<char*>(start), size);
    used_ = std::exchange(mapped_, mapped_ + size);
  }
  const size_t offset = used_.fetch_add(bytes);
  return {segments_.back().data() + (segments_.back().size() - (mapped_ - offset)), offset};
}

// It is written with a system call, since a full disk would end a process that wrote to the mapping.
void Scratch::keep(cv::Mat& values) {
  if (values.u == nullptr || values.empty() || !open()) return;  // the first is kept already
  const cv::Mat whole = values.isContinuous() ? values : values.clone();
  const size_t bytes = whole.total() * whole.elemSize();
  const auto [address, offset] = reserve(rounded_up(bytes, kAlignment));
  if (address != nullptr &&
      std::cmp_equal(pwrite(file_, whole.data, bytes, static_cast<off_t>(offset)), bytes))
    values = cv::Mat(whole.size(), whole.type(), address);
}

void Scratch::keep(View& view) {
  keep(view.descriptors);
  keep(view.picture.pixels);
  keep(view.picture.mask);
}

// A thread that is reading meanwhile only takes a page fault.
void Scratch::release_pages() {
  const std::lock_guard lock(mutex_);
  for (const std::span<char> segment : segments_) madvise(segment.data(), segment.size(), MADV_DONTNEED);
}

void Scratch::watch_pages(const std::stop_token& stop, size_t resident_bytes) {
  for (size_t before = resident().files; wait_one_period(stop);) {
    if (used_ <= resident_bytes ||
        resident().files <= before + std::max(resident_bytes, used_ / kResidentParts))
      continue;
    release_pages();
    before = resident().files;
  }
}

// Once a run is too large to be resident, the heap is trimmed as it grows, since each step frees much that
// the next cannot use. That takes long enough for a gigabyte to be read, so it has a thread of its own.
void Scratch::watch_heap(const std::stop_token& stop, size_t resident_bytes) {
  for (size_t before = resident().heap; wait_one_period(stop);) {
    if (used_ <= resident_bytes) continue;
    if (resident().heap > before + resident_bytes / 2) {
      release_pages();
      malloc_trim(0);
      before = resident().heap;
    }
    before = std::min(before, resident().heap);
  }
}

}  // namespace matchlift
