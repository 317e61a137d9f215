#pragma once

#include "slam/systems/solid_state/feature_map.h"
#include "slam/systems/solid_state/planar_aid.h"

namespace slamlab {

struct SolidStateFrame {
  enum class Solver { six_dof, three_dof, none };

  KnotPath path;  ///< Of the LiDAR, in the body's first frame.
  Solver solver = Solver::none;
  bool is_degenerate = false;
  double agreement = 1;  ///< InlierStats::least_agreement, where the match was taken.
  size_t corners = 0;
  size_t planes = 0;
  double corner_residual_m = 0;
  double plane_residual_m = 0;
};

/// Matches each frame's features to the map, and takes the 2D scanner's motion where that fails.
class SolidStateOdometry {
 public:
  /// Keeps a reference to `aid`, which may never get a scan.
  SolidStateOdometry(const SolidStateConfig& config, const PlanarAid& aid)
      : config_(config), aid_(aid), map_(config) {}

  /// `scan` is later than the last, and its points are finite.
  SolidStateFrame add(const Scan& scan);

 private:
  KnotPath predict(const Scan& scan);
  std::optional<KnotPath> follow_aid(const Scan& scan, const KnotPath& predicted,
                                     const std::optional<Vector2>& open) const;
  FeatureMatch match(const Features& features, const KnotPath& guess, bool is_aided) const;

  SolidStateConfig config_;
  const PlanarAid& aid_;
  FeatureMap map_;
  std::optional<ScanMatch> latest_;
  Time latest_stamp_;
  size_t frames_ = 0;
  // The widest span of point times so far: a near wall can leave a frame almost empty.
  double begin_s_ = 0;
  double end_s_ = 0;
};

}  // namespace slamlab
