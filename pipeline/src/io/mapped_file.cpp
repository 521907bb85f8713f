#include "io/mapped_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace matchlift {

MappedFile::MappedFile(const Path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  struct stat status {};
  fstat(file, &status);
  if (void* start = mmap(nullptr, status.st_size, PROT_READ, MAP_PRIVATE, file, 0); start != MAP_FAILED) {
    start_ = start;
    size_ = status.st_size;
  }
  close(file);
}

MappedFile::~MappedFile() {
  if (start_ != nullptr) munmap(start_, size_);
}

}  // namespace matchlift
