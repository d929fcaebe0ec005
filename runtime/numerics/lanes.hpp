// Four doubles at a time, on whatever vector unit the processor has.
#pragma once

#include <cstddef>

// The choice between versions is made before ThreadSanitizer has started, which it cannot bear.
#ifdef __SANITIZE_THREAD__
#define SAM_ONE_VERSION
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define SAM_ONE_VERSION
#endif
#endif

// Compiles a function once for each instruction set, to be chosen when the program starts. Every
// version does the same operations in the same order, so they agree to the last bit.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(SAM_ONE_VERSION)
#define SAM_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define SAM_VECTORISED
#endif

namespace sam {

// No more than an AVX2 register holds: GCC keeps wider vectors in memory.
inline constexpr std::size_t kLanes = 4;

using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));

// Lanes at any address. Functions take and give no Lanes, whose passing depends on the processor.
struct __attribute__((packed, may_alias)) LanesInMemory {
  Lanes lanes;
};

// NOLINTNEXTLINE(readability-non-const-parameter): the caller writes through the result
inline LanesInMemory& at(double* first) { return *reinterpret_cast<LanesInMemory*>(first); }
inline const LanesInMemory& at(const double* first) {
  return *reinterpret_cast<const LanesInMemory*>(first);
}

}  // namespace sam
