#include "matchlift/io/cache.h"

#include <ceres/version.h>

#include <opencv2/core/utility.hpp>

namespace matchlift {
namespace {

constexpr size_t kChecksumSize = 32;

}  // namespace

Path Cache::path_of(std::string_view kind, std::string_view key) const {
  static const std::string kLibraries =
      cv::getVersionString() + ' ' + CERES_VERSION_STRING + ' ' + decoder_versions();
  return folder_ / kind / fingerprint(fmt::format("{} {} {}", source_hash(), kLibraries, key));
}

// An entry ends in a checksum of its bytes and its own name.
std::optional<std::string> Cache::load(std::string_view kind, std::string_view key) const {
  if (folder_.empty()) return std::nullopt;
  const Path path = path_of(kind, key);
  try {
    std::string bytes = read_file(path);
    if (bytes.size() < kChecksumSize) return std::nullopt;
    const std::string checksum = bytes.substr(bytes.size() - kChecksumSize);
    bytes.resize(bytes.size() - kChecksumSize);
    if (checksum == fingerprint(fingerprint(bytes) + path.filename().string())) return bytes;
  } catch (const InputError&) {  // not there
  }
  return std::nullopt;
}

void Cache::store(std::string_view kind, std::string_view key, const std::string& bytes) {
  if (folder_.empty()) return;
  const Path path = path_of(kind, key);
  try {
    std::filesystem::create_directories(path.parent_path());
    write_file_atomically(path, bytes + fingerprint(fingerprint(bytes) + path.filename().string()));
  } catch (const std::system_error& error) {
    if (!warned_.exchange(true))
      execution_.warn(
          fmt::format("cannot write to the cache {}: {}", folder_.string(), error.code().message()));
  }
}

}  // namespace matchlift
