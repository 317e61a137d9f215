#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace slamlab {

/// Rays travel in packets of this many, one in each lane of a vector register.
inline constexpr size_t lane_count = 16;

template <typename Value>
struct alignas(64) Lanes : std::array<Value, lane_count> {};

/// A value for each lane of some packets, in one aligned run.
template <typename Value>
class LaneArray {
 public:
  void resize(size_t packets) { packets_.resize(packets); }
  Value* data() { return reinterpret_cast<Value*>(packets_.data()); }
  const Value* data() const { return reinterpret_cast<const Value*>(packets_.data()); }
  Lanes<Value>& operator[](size_t packet) { return packets_[packet]; }
  const Lanes<Value>& operator[](size_t packet) const { return packets_[packet]; }

 private:
  std::vector<Lanes<Value>> packets_;
};

/// Plain floats in place of Eigen's types, so that a loop over lanes vectorises.
struct Float3 {
  float x, y, z;

  bool operator==(const Float3&) const = default;
};

inline Float3 operator+(Float3 a, Float3 b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}

inline Float3 operator-(Float3 a, Float3 b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}

inline Float3 operator*(float scale, Float3 v) {
  return {scale * v.x, scale * v.y, scale * v.z};
}

inline float dot(Float3 a, Float3 b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

inline Float3 select(bool condition, Float3 if_true, Float3 if_false) {
  return {condition ? if_true.x : if_false.x, condition ? if_true.y : if_false.y,
          condition ? if_true.z : if_false.z};
}

/// A vector in each lane, stored axis by axis.
struct Lanes3 {
  Lanes<float> x, y, z;

  Float3 operator[](size_t lane) const { return {x[lane], y[lane], z[lane]}; }
  void set(size_t lane, Float3 value) {
    x[lane] = value.x;
    y[lane] = value.y;
    z[lane] = value.z;
  }
};

/// An affine map: the images of the three axes, and of the origin.
struct FloatTransform {
  Float3 x, y, z, origin;

  /// From anything that is indexed like a 3x4 matrix.
  template <typename Matrix>
  static FloatTransform from(const Matrix& matrix) {
    const auto column = [&](int i) {
      return Float3{static_cast<float>(matrix(0, i)), static_cast<float>(matrix(1, i)),
                    static_cast<float>(matrix(2, i))};
    };
    return {column(0), column(1), column(2), column(3)};
  }

  Float3 direction(Float3 v) const { return v.x * x + v.y * y + v.z * z; }
  Float3 point(Float3 p) const { return direction(p) + origin; }
  /// Applies the transpose. For T_shape_world, this takes a shape's normal into the world.
  Float3 normal(Float3 n) const { return {dot(x, n), dot(y, n), dot(z, n)}; }
};

/// SLAMLAB_VECTORISED compiles a function, which must not throw, for several instruction sets, and
/// picks one when the program starts.
/// SLAMLAB_INDEPENDENT stands before a loop whose iterations touch no common memory. OpenMP's simd
/// pragma would say the same, but with it GCC keeps small structs in memory and the loop scalar.
/// The choice runs before ThreadSanitizer has started, so there it is left out.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define SLAMLAB_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#define SLAMLAB_INDEPENDENT _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#else
#define SLAMLAB_VECTORISED
#define SLAMLAB_INDEPENDENT
#endif

}  // namespace slamlab
