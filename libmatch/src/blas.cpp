#include "matchlift/blas.h"

#include <cblas.h>

#include <cstdlib>

// Only a build with several sets of kernels has these.
extern "C" [[gnu::weak]] void gotoblas_dynamic_quit();
extern "C" [[gnu::weak]] void gotoblas_dynamic_init();

namespace matchlift {
namespace {

constexpr const char* kKernelsVariable = "OPENBLAS_CORETYPE";

}  // namespace

std::string blas_version() {
  const std::string config = openblas_get_config();  // "OpenBLAS 0.3.21 DYNAMIC_ARCH ..."
  const size_t start = config.find(' ') + 1;
  return config.substr(start, config.find(' ', start) - start);
}

std::string blas_kernels() { return openblas_get_corename(); }

std::string faster_blas_kernels() {
#ifdef __x86_64__
  // Prescott, the oldest, is what an unknown processor gets.
  if (std::getenv(kKernelsVariable) != nullptr || blas_kernels() != "Prescott") return "";
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq"))
    return "SkylakeX";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
  return "";
}

void use_faster_blas_kernels() {
  const std::string kernels = faster_blas_kernels();
  if (kernels.empty() || gotoblas_dynamic_quit == nullptr || gotoblas_dynamic_init == nullptr) return;
  setenv(kKernelsVariable, kernels.c_str(), 0);
  gotoblas_dynamic_quit();
  gotoblas_dynamic_init();
  unsetenv(kKernelsVariable);
}

}  // namespace matchlift
