// Marks a function whose plain loops are compiled for each width of vector, and chosen at run time. Nothing
// is fused or reordered, so every width gives the same bits.
#pragma once

#ifdef __x86_64__
#define MATCHLIFT_WIDE [[gnu::target_clones("arch=x86-64-v4", "avx2", "default")]]
#else
#define MATCHLIFT_WIDE
#endif

namespace matchlift {

// For loops that the compiler would not arrange well by itself. Passed by reference, since a vector passed by
// value would depend on the width.
inline constexpr int kLanes = 8;
using Floats [[gnu::vector_size(kLanes * sizeof(float)), gnu::aligned(alignof(float)), gnu::may_alias]] =
    float;

inline constexpr int kCacheLine = 16;  // floats

inline const Floats& lanes_at(const float* first) { return *reinterpret_cast<const Floats*>(first); }
inline Floats& lanes_at(float* first) { return *reinterpret_cast<Floats*>(first); }
inline float sum_of(const Floats& s) {
  return ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]));
}

using Doubles [[gnu::vector_size(4 * sizeof(double)), gnu::aligned(alignof(double)), gnu::may_alias]] =
    double;
using TwoDoubles [[gnu::vector_size(2 * sizeof(double)), gnu::aligned(alignof(double)), gnu::may_alias]] =
    double;
inline TwoDoubles& two_at(double* first) { return *reinterpret_cast<TwoDoubles*>(first); }
inline const TwoDoubles& two_at(const double* first) { return *reinterpret_cast<const TwoDoubles*>(first); }
inline Doubles& four_at(double* first) { return *reinterpret_cast<Doubles*>(first); }
inline const Doubles& four_at(const double* first) { return *reinterpret_cast<const Doubles*>(first); }

}  // namespace matchlift
