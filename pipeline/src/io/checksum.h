// Checksums of files of any size, in little memory.
#pragma once

#include <cstdio>
#include <memory>
#include <streambuf>

#include "io/files.h"

namespace matchlift {

// Of a stream's next `count` bytes, or as many as it has.
std::string checksum_of_stream(std::streambuf& stream, size_t count = SIZE_MAX);
std::string checksum_of_file(const Path& path);

// Writes a new file, and sums it on the way. A failure throws std::system_error.
class SummedFile : public std::streambuf {
 public:
  explicit SummedFile(Path path);

  // Closes the file, and returns the checksum of what was put in. `trailer(checksum)` is written after that.
  std::string finish(const std::function<std::string(const std::string&)>& trailer = {});

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override;
  void write(std::string_view bytes);
  void write_piece();
  [[noreturn]] void fail() const;

  Path path_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_;
  std::string piece_;
  std::string sums_;  // of the pieces so far
};

}  // namespace matchlift
