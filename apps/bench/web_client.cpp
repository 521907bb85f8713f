#include "bench/web_client.h"

#include <curl/curl.h>

#include <array>

#include "bench/shared_library.h"
#include "io/files.h"

namespace matchlift {
namespace {

constexpr long kPatienceSeconds = 30;
constexpr long kMostRedirects = 20;  // as in browsers; libcurl before 8.3 has no limit of its own

const SharedLibrary& libcurl() {
  static const SharedLibrary library = [] {
    const SharedLibrary loaded("libcurl.so.4", "libcurl4");
    if (MATCHLIFT_FROM(loaded, curl_global_init)(CURL_GLOBAL_DEFAULT) != CURLE_OK)
      throw std::runtime_error("libcurl cannot start");
    return loaded;
  }();
  return library;
}

size_t append_to_body(char* data, size_t /*size*/, size_t count, void* body) {
  return static_cast<std::string*>(body)->append(data, count).size() <= kMaxFileBytes ? count : 0;
}

}  // namespace

WebClient::WebClient()
    : handle_(MATCHLIFT_FROM(libcurl(), curl_easy_init)(), MATCHLIFT_FROM(libcurl(), curl_easy_cleanup)) {
  if (!handle_) throw std::bad_alloc();
}

std::string WebClient::fetch(const std::string& url) {
  const auto set = [&](CURLoption option, auto value) {
    if (MATCHLIFT_FROM(libcurl(), curl_easy_setopt)(handle_.get(), option, value) != CURLE_OK)
      throw std::runtime_error(url + ": this libcurl is too old; 7.85 will do");
  };
  std::string body;
  std::array<char, CURL_ERROR_SIZE> detail{};
  set(CURLOPT_URL, url.c_str());
  set(CURLOPT_PROTOCOLS_STR, "http,https");
  set(CURLOPT_USERAGENT, "matchlift/" MATCHLIFT_VERSION);
  set(CURLOPT_FOLLOWLOCATION, 1L);
  set(CURLOPT_MAXREDIRS, kMostRedirects);
  set(CURLOPT_FAILONERROR, 1L);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_CONNECTTIMEOUT, kPatienceSeconds);
  set(CURLOPT_LOW_SPEED_LIMIT, 1L);
  set(CURLOPT_LOW_SPEED_TIME, kPatienceSeconds);
  set(CURLOPT_MAXFILESIZE_LARGE, static_cast<curl_off_t>(kMaxFileBytes));
  set(CURLOPT_WRITEFUNCTION, append_to_body);
  set(CURLOPT_WRITEDATA, &body);
  set(CURLOPT_ERRORBUFFER, detail.data());
  const CURLcode code = MATCHLIFT_FROM(libcurl(), curl_easy_perform)(handle_.get());
  set(CURLOPT_ERRORBUFFER, static_cast<char*>(nullptr));
  if (code == CURLE_OK) return body;
  if (code == CURLE_FILESIZE_EXCEEDED || body.size() > kMaxFileBytes)
    throw std::runtime_error(
        fmt::format("{}: it is larger than the limit of {} bytes", url, grouped(kMaxFileBytes)));
  const char* cause = detail[0] != 0 ? detail.data() : MATCHLIFT_FROM(libcurl(), curl_easy_strerror)(code);
  throw std::runtime_error(fmt::format("{}: {}; the same command goes on from here", url, cause));
}

std::string WebClient::escape_path(const std::string& path) const {
  std::string escaped;
  for (const Path& part : Path(path)) {
    const std::unique_ptr<char, void (*)(void*)> text(
        MATCHLIFT_FROM(libcurl(), curl_easy_escape)(handle_.get(), part.c_str(), 0),
        MATCHLIFT_FROM(libcurl(), curl_free));
    if (!text) throw std::bad_alloc();
    escaped.append(escaped.empty() ? "" : "/").append(text.get());
  }
  return escaped;
}

}  // namespace matchlift
