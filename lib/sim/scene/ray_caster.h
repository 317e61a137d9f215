#pragma once

#include <memory>
#include <optional>
#include <span>

#include "geometry/pose.h"
#include "sim/scene/finish.h"
#include "sim/scene/rays.h"

namespace slamlab {

struct Scene;

/// Finds what rays hit in the still part of a scene. Any number of threads may cast at once.
///
/// Packets are in a local frame, which is the world moved so that `centre` is zero: float32 then
/// resolves a tenth of a millimetre within a kilometre of it, however far away the world's origin.
class RayCaster {
 public:
  struct Hit {
    double range_m;
    uint32_t surface;
    Vector3 normal;  ///< Of unit length, and against the ray.
  };

  /// A huge mesh that few rays are to be cast at gets a tree that is quick to build. A ray along an
  /// edge may then get the other of its two faces.
  RayCaster(const Scene& scene, const Vector3& centre, double expected_rays = INFINITY);
  ~RayCaster();

  Pose T_local_world() const { return make_pose(Matrix3(Matrix3::Identity()), -centre_); }

  /// The casts meet smooth surfaces. This has the rest, in the same frame.
  const Finish& finish() const { return finish_; }

  void cast(std::span<const RayPacket> rays, std::span<HitPacket> hits) const;
  /// The same for one actor alone, with rays and normals in its own frame.
  void cast_at_actor(size_t actor, std::span<const RayPacket> rays,
                     std::span<HitPacket> hits) const;
  /// The first hit between two points of the world. Slow: for checks, not for sensors.
  std::optional<Hit> cast_segment(const Vector3& from, const Vector3& to) const;
  /// The same, but through leaves and grass.
  std::optional<Hit> cast_at_solids(const Vector3& from, const Vector3& to) const;

 private:
  class Embree;

  Vector3 centre_;
  std::unique_ptr<Embree> embree_;
  Finish finish_;
  std::vector<bool> is_leaves_;  ///< By surface.
};

}  // namespace slamlab
