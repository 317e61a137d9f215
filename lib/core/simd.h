#pragma once

/// SLAMLAB_VECTORISED compiles a function, which must not throw, for several instruction sets, and
/// picks one when the program starts.
/// SLAMLAB_INDEPENDENT stands before a loop whose iterations touch no common memory. OpenMP's simd
/// pragma would say the same, but with it GCC keeps small structs in memory and the loop scalar.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define SLAMLAB_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#define SLAMLAB_INDEPENDENT _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#else
#define SLAMLAB_VECTORISED
#define SLAMLAB_INDEPENDENT
#endif
