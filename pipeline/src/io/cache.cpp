#include "io/cache.h"

#include <ceres/version.h>

#include <fstream>
#include <opencv2/core/utility.hpp>
#include <utility>

#include "io/checksum.h"

namespace matchlift {
namespace {

constexpr size_t kSealSize = 32;

// An entry ends in this, which ties its bytes to its name.
std::string seal(const std::string& checksum, const Path& entry) {
  return fingerprint(checksum + entry.filename().string());
}

}  // namespace

Path Cache::path_of(std::string_view kind, std::string_view key) const {
  static const std::string kLibraries =
      cv::getVersionString() + ' ' + CERES_VERSION_STRING + ' ' + decoder_versions();
  return folder_ / kind / fingerprint(fmt::format("{} {} {}", source_hash(), kLibraries, key));
}

bool Cache::read(std::string_view kind, std::string_view key,
                 const std::function<void(std::istream&, size_t)>& take) const {
  if (folder_.empty()) return false;
  const Path path = path_of(kind, key);
  std::error_code absent;
  const size_t size = std::filesystem::file_size(path, absent);
  if (absent || size < kSealSize) return false;
  std::ifstream file(path, std::ios::binary);
  std::string found(kSealSize, '\0');
  try {
    const std::string checksum = checksum_of_stream(*file.rdbuf(), size - kSealSize);
    if (!file.read(found.data(), kSealSize) || found != seal(checksum, path)) return false;
    take(file.seekg(0), size - kSealSize);
    return std::cmp_equal(static_cast<std::streamoff>(file.tellg()), size - kSealSize);
  } catch (const std::ios_base::failure&) {  // the disk could not read it
    return false;
  } catch (const cereal::Exception&) {  // it ends before its value does
    return false;
  }
}

std::optional<std::string> Cache::load(std::string_view kind, std::string_view key) const {
  std::optional<std::string> bytes;
  const auto take = [&](std::istream& in, size_t size) {
    in.read(bytes.emplace(size, '\0').data(), static_cast<std::streamsize>(size));
  };
  if (!read(kind, key, take)) bytes.reset();
  return bytes;
}

void Cache::store(std::string_view kind, std::string_view key, const std::string& bytes) {
  write(kind, key, [&](std::ostream& out) { out.rdbuf()->sputn(bytes.data(), std::ssize(bytes)); });
}

void Cache::forget(std::string_view kind, std::string_view key) {
  if (std::error_code absent; !folder_.empty()) std::filesystem::remove(path_of(kind, key), absent);
}

void Cache::write(std::string_view kind, std::string_view key,
                  const std::function<void(std::ostream&)>& give) {
  if (folder_.empty()) return;
  const Path path = path_of(kind, key);
  try {
    std::filesystem::create_directories(path.parent_path());
    replace_atomically(path, [&](const Path& partial) {
      SummedFile file(partial);
      std::ostream out(&file);
      give(out);
      file.finish([&](const std::string& checksum) { return seal(checksum, path); });
    });
  } catch (const std::system_error& error) {
    if (!warned_.exchange(true))
      execution_.warn(
          fmt::format("cannot write to the cache {}: {}", folder_.string(), error.code().message()));
  }
}

}  // namespace matchlift
