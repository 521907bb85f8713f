#include <malloc.h>

#include <csignal>
#include <iostream>

#include "cli/commands.h"
#include "matchlift/blas.h"

int main(int count, char** words) {
  // SIFT frees and takes again dozens of large buffers for each image. Keeping them spares the kernel from
  // clearing those pages every time.
  constexpr int kLargestKeptBuffer = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, kLargestKeptBuffer);
  mallopt(M_TRIM_THRESHOLD, 32 * kLargestKeptBuffer);
  mallopt(M_TOP_PAD, 2 * kLargestKeptBuffer);

  matchlift::use_faster_blas_kernels();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size then fails a write, as a full disk does
  return matchlift::run_command_line({words + 1, words + count}, std::cout, std::cerr);
}
