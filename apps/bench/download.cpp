#include "bench/download.h"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <array>
#include <set>

#include "bench/archive_files.h"
#include "bench/web_client.h"

namespace matchlift {
namespace {

std::string sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

// The wanted files of an archive, by checksum. Their names do not serve: an archive may spell them in any
// encoding, put them under any folder, and have the same name in several.
std::map<std::string, std::string> unpack(const Source& source, const std::string& bytes) {
  std::set<std::string> wanted;
  for (const auto& entry : source.sha256) wanted.insert(entry.second);
  std::map<std::string, std::string> files;
  for_each_archive_file(source.url, bytes, [&](std::string contents) {
    if (const std::string checksum = sha256(contents); wanted.contains(checksum))
      files[checksum] = std::move(contents);
  });
  return files;
}

int download_source(const Source& source, const Path& folder, const Execution& execution) {
  std::vector<std::string> missing;
  for (const auto& [name, checksum] : source.sha256) {
    if (!std::filesystem::exists(folder / name)) {
      missing.push_back(name);
    } else if (sha256(read_file(folder / name)) != checksum) {
      refuse("{}: its checksum is not the manifest's; remove it to download it again",
             (folder / name).string());
    }
  }
  if (missing.empty()) return 0;

  WebClient client;
  const bool archived = !source.url.ends_with('/');
  std::map<std::string, std::string> unpacked;
  if (archived) unpacked = unpack(source, client.fetch(source.url));
  const int total = static_cast<int>(missing.size());
  for (int k = 0; k < total; ++k) {
    execution.report("download", k, total);
    const std::string& name = missing[k];
    const std::string& checksum = source.sha256.at(name);
    if (archived && !unpacked.contains(checksum)) {
      throw std::runtime_error(
          fmt::format("{}: the archive holds no file with the checksum of {}", source.url, name));
    }
    const std::string bytes =
        archived ? unpacked[checksum] : client.fetch(source.url + client.escape_path(name));
    if (sha256(bytes) != checksum) {
      throw std::runtime_error(
          fmt::format("{}: the checksum of {} is not the manifest's, so it was not kept", source.url, name));
    }
    std::filesystem::create_directories((folder / name).parent_path());
    write_file_atomically(folder / name, bytes);
  }
  execution.report("download", total, total);
  return total;
}

}  // namespace

int download_dataset(const Manifest& manifest, const Path& folder, const Execution& execution) {
  int fetched = 0;
  for (const Source& source : manifest.sources)
    fetched += download_source(source, folder / source.into, execution);
  if (!manifest.labels.empty() && !std::filesystem::exists(folder / "labels.csv")) {
    std::filesystem::create_directories(folder);
    write_file_atomically(folder / "labels.csv", manifest.labels);
  }
  return fetched;
}

}  // namespace matchlift
