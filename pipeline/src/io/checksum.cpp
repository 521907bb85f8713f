#include "io/checksum.h"

#include <fstream>

namespace matchlift {
namespace {

// A checksum is the fingerprint of the fingerprints of such pieces. Result folders store it.
constexpr size_t kPiece = size_t{1} << 20U;

}  // namespace

std::string checksum_of_stream(std::streambuf& stream, size_t count) {
  std::string sums;
  for (std::string piece; count > 0; count -= piece.size()) {
    piece.resize(std::min(count, kPiece));
    piece.resize(stream.sgetn(piece.data(), std::ssize(piece)));
    if (piece.empty()) break;
    sums += fingerprint(piece);
  }
  return fingerprint(sums);
}

std::string checksum_of_file(const Path& path) {
  std::ifstream file(path, std::ios::binary);
  return checksum_of_stream(*file.rdbuf(), file.peek() == EOF ? 0 : SIZE_MAX);  // a folder opens too
}

SummedFile::SummedFile(Path path)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), "wb"), std::fclose) {
  if (!file_) fail();
}

std::string SummedFile::finish(const std::function<std::string(const std::string&)>& trailer) {
  if (!piece_.empty()) write_piece();
  std::string checksum = fingerprint(sums_);
  if (trailer) write(trailer(checksum));
  if (std::fclose(file_.release()) != 0) fail();
  return checksum;
}

std::streamsize SummedFile::xsputn(const char* bytes, std::streamsize count) {
  for (std::string_view rest(bytes, count); !rest.empty();) {
    const std::string_view part = rest.substr(0, kPiece - piece_.size());
    piece_ += part;
    rest.remove_prefix(part.size());
    if (piece_.size() == kPiece) write_piece();
  }
  return count;
}

void SummedFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail();
}

void SummedFile::write_piece() {
  write(piece_);
  sums_ += fingerprint(piece_);
  piece_.clear();
}

void SummedFile::fail() const {
  throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
}

}  // namespace matchlift
