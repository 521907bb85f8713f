#pragma once

#include <memory>
#include <string>

namespace matchlift {

// HTTP and HTTPS through libcurl, keeping connections from one file to the next.
class WebClient {
 public:
  WebClient();

  // Throws std::runtime_error with the address and the cause.
  std::string fetch(const std::string& url);

  std::string escape_path(const std::string& path) const;  // its slashes stay

 private:
  std::unique_ptr<void, void (*)(void*)> handle_;
};

}  // namespace matchlift
