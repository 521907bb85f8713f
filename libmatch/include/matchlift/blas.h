// The BLAS under the solvers, which chooses its kernels by the processor's model number when it is loaded.
#pragma once

#include <string>

namespace matchlift {

std::string blas_version();
std::string blas_kernels();  // such as Haswell

// The value of OPENBLAS_CORETYPE that suits a processor which OpenBLAS does not know. Empty if its own choice
// is good, or if the environment has made one.
std::string faster_blas_kernels();

// Switches to those, if this build of OpenBLAS allows it. No other thread may be using the BLAS or the
// environment, so it is for the start of a program.
void use_faster_blas_kernels();

}  // namespace matchlift
