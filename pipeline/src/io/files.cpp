#include "io/files.h"

#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstring>
#include <memory>

namespace matchlift {
namespace {

// Of a pipe. Doubling this steps over a limit that is a power of two, and so spares a copy for the last byte.
constexpr size_t kFirstRead = 4097;

using File = std::unique_ptr<FILE, int (*)(FILE*)>;

File open_file(const Path& path, const char* mode) { return {std::fopen(path.c_str(), mode), std::fclose}; }

}  // namespace

std::string read_file(const Path& path, size_t limit) {
  const File file = open_file(path, "rb");
  if (!file) refuse("{}: {}", path.string(), std::strerror(errno));
  std::error_code unknown;  // as for a pipe
  const size_t size = std::filesystem::file_size(path, unknown);
  std::string bytes;
  for (size_t wanted = unknown ? kFirstRead : size + 1; wanted <= limit + 1 && bytes.size() <= limit;
       wanted = std::min(2 * wanted, limit + 1)) {
    const size_t before = bytes.size();
    bytes.resize(wanted);
    bytes.resize(before + std::fread(&bytes[before], 1, wanted - before, file.get()));
    if (std::ferror(file.get()) != 0) refuse("{}: {}", path.string(), std::strerror(errno));
    if (bytes.size() < wanted) return bytes;
  }
  refuse("{}: the file is larger than the limit of {} bytes", path.string(),
         grouped(static_cast<int64_t>(limit)));
}

std::string read_start(const Path& path, size_t count) {
  const File file = open_file(path, "rb");
  std::string bytes(count, '\0');
  bytes.resize(file ? std::fread(bytes.data(), 1, count, file.get()) : 0);
  return bytes;
}

void write_file(const Path& path, std::string_view contents) {
  File file = open_file(path, "wb");
  if (!file || std::fwrite(contents.data(), 1, contents.size(), file.get()) != contents.size() ||
      std::fclose(file.release()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
  }
}

void write_file_atomically(const Path& path, std::string_view contents) {
  replace_atomically(path, [&](const Path& partial) { write_file(partial, contents); });
}

void replace_atomically(const Path& path, const std::function<void(const Path&)>& write) {
  static std::atomic<int> serial = 0;
  const Path partial = fmt::format("{}.{}-{}.partial", path.string(), getpid(), serial++);
  try {
    write(partial);
    std::filesystem::rename(partial, path);
  } catch (...) {
    std::remove(partial.c_str());
    throw;
  }
}

void check_new_file(const Path& path) {
  std::error_code absent;
  if (std::filesystem::exists(std::filesystem::symlink_status(path, absent)))
    refuse("{}: this file is there already; remove it, or choose another name", path.string());
  if (!std::filesystem::is_directory(std::filesystem::absolute(path).parent_path(), absent))
    refuse("{}: there is no such folder", path.parent_path().string());
}

std::string fingerprint(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace matchlift
