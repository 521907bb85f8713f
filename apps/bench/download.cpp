#include "bench/download.h"

#include <archive.h>
#include <archive_entry.h>
#include <curl/curl.h>
#include <fmt/format.h>
#include <openssl/sha.h>

#include <array>
#include <memory>

namespace matchlift {
namespace {

constexpr long kPatienceSeconds = 30;

std::string sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

size_t append_to_body(char* data, size_t /*size*/, size_t count, void* body) {
  return static_cast<std::string*>(body)->append(data, count).size() <= kMaxFileBytes ? count : 0;
}

std::string fetch(CURL* curl, const std::string& url) {
  std::string body;
  std::array<char, CURL_ERROR_SIZE> cause{};
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, kPatienceSeconds);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kPatienceSeconds);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause.data());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, append_to_body);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &body);
  const CURLcode code = curl_easy_perform(curl);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, nullptr);
  if (code != CURLE_OK)
    throw std::runtime_error(fmt::format("{}: {}; the same command goes on from here", url, cause.data()));
  return body;
}

// The wanted files of an archive, in whichever of its folders they are.
std::map<std::string, std::string> unpack(const Source& source, const std::string& bytes) {
  const std::unique_ptr<archive, int (*)(archive*)> reader(archive_read_new(), archive_read_free);
  archive_read_support_filter_gzip(reader.get());
  archive_read_support_format_tar(reader.get());
  archive_read_support_format_zip(reader.get());
  std::map<std::string, std::string> files;
  archive_entry* entry = nullptr;
  const bool opened = archive_read_open_memory(reader.get(), bytes.data(), bytes.size()) == ARCHIVE_OK;
  while (opened && archive_read_next_header(reader.get(), &entry) == ARCHIVE_OK) {
    const char* path = archive_entry_pathname(entry);
    const std::string name = Path(path == nullptr ? "" : path).filename();
    const auto size = static_cast<size_t>(archive_entry_size(entry));
    if (!source.sha256.contains(name) || size > kMaxFileBytes) continue;
    files[name].resize(size);
    archive_read_data(reader.get(), files[name].data(), size);  // the checksum tells if this failed
  }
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

  const std::unique_ptr<CURL, void (*)(CURL*)> curl(curl_easy_init(), curl_easy_cleanup);
  const bool archived = !source.url.ends_with('/');
  std::map<std::string, std::string> unpacked;
  if (archived) unpacked = unpack(source, fetch(curl.get(), source.url));
  const int total = static_cast<int>(missing.size());
  for (int k = 0; k < total; ++k) {
    execution.report("download", k, total);
    const std::string& name = missing[k];
    if (archived && !unpacked.contains(name))
      throw std::runtime_error(fmt::format("{}: this is not an archive that holds {}", source.url, name));
    const std::unique_ptr<char, void (*)(void*)> escaped(curl_easy_escape(curl.get(), name.c_str(), 0),
                                                         curl_free);
    const std::string bytes = archived ? unpacked[name] : fetch(curl.get(), source.url + escaped.get());
    if (sha256(bytes) != source.sha256.at(name)) {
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
