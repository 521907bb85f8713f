#include "bench/archive_files.h"

#include <archive.h>

#include <memory>

#include "bench/shared_library.h"
#include "io/files.h"

namespace matchlift {

void for_each_archive_file(const std::string& name, std::string_view bytes,
                           const std::function<void(std::string)>& take) {
  constexpr size_t kPieceBytes = 1 << 16;
  static const SharedLibrary library("libarchive.so.13", "libarchive13");
  const std::unique_ptr<archive, int (*)(archive*)> owner(MATCHLIFT_FROM(library, archive_read_new)(),
                                                          MATCHLIFT_FROM(library, archive_read_free));
  archive* reader = owner.get();
  const auto fail = [&] {
    const char* cause = MATCHLIFT_FROM(library, archive_error_string)(reader);
    throw std::runtime_error(fmt::format("{}: this is not an archive, or it is damaged: {}", name,
                                         cause != nullptr ? cause : "it ends early"));
  };
  MATCHLIFT_FROM(library, archive_read_support_filter_gzip)(reader);
  MATCHLIFT_FROM(library, archive_read_support_filter_bzip2)(reader);
  MATCHLIFT_FROM(library, archive_read_support_filter_xz)(reader);
  MATCHLIFT_FROM(library, archive_read_support_format_tar)(reader);
  MATCHLIFT_FROM(library, archive_read_support_format_zip)(reader);
  if (MATCHLIFT_FROM(library, archive_read_open_memory)(reader, bytes.data(), bytes.size()) != ARCHIVE_OK)
    fail();

  const auto read_data = MATCHLIFT_FROM(library, archive_read_data);
  std::string piece(kPieceBytes, '\0');
  for (archive_entry* entry = nullptr;;) {
    const int status = MATCHLIFT_FROM(library, archive_read_next_header)(reader, &entry);
    if (status == ARCHIVE_EOF) return;
    // A warning, such as for a name that the locale cannot spell, leaves the entry readable.
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
    std::string contents;  // a header need not state the size
    la_ssize_t count = 0;
    while (contents.size() <= kMaxFileBytes && (count = read_data(reader, piece.data(), piece.size())) > 0)
      contents.append(piece, 0, count);
    if (count == ARCHIVE_FATAL) fail();
    if (count == 0) take(std::move(contents));
  }
}

}  // namespace matchlift
