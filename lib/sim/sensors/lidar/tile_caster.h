#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sim/sensors/lidar/kernels.h"

namespace slamlab {

class RayCaster;
struct Scene;

/// Casts one sweep's rays at the scene, with each actor where it is when the ray is fired.
/// It serves one thread.
class TileCaster {
 public:
  TileCaster(const Scene& scene, const RayCaster& caster, double sweep_start_s);

  /// `tile` has to outlive the casts that follow.
  void begin(const BeamTile& tile);
  /// `rays` are fired at the times of the tile's packets, from `first_packet` on.
  void cast(std::span<const RayPacket> rays, std::span<HitPacket> hits, size_t first_packet = 0);

 private:
  struct ActorState {
    Float3 centre{};  ///< Of a ball that holds the actor throughout the window.
    float radius_m = 0;
    Float3 low{}, high{};  ///< Its box, in its own frame.
    std::optional<TileMotion> T_actor_local;
  };

  void move_window();
  /// Tries the listed `packets`, all in one cast, and overwrites the list.
  void cast_at_actor(size_t actor, std::span<const RayPacket> rays, std::span<HitPacket> hits,
                     size_t first_packet, std::span<uint32_t> packets);

  const Scene& scene_;
  const RayCaster& caster_;
  double sweep_start_s_;
  const BeamTile* tile_ = nullptr;
  double window_end_s_ = -1;
  std::vector<ActorState> actors_;
  std::vector<std::pair<float, size_t>> in_view_;
  std::vector<uint32_t> packets_near_;
  std::vector<RayPacket> moved_;
  std::vector<HitPacket> found_;
};

}  // namespace slamlab
