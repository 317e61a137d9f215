#pragma once

/// Compiles a function for several instruction sets, and picks one when the program starts.
/// Such a function must not throw.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define SLAMLAB_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define SLAMLAB_VECTORISED
#endif
