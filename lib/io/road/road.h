#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>
#include "geometry/pose.h"

namespace slamlab {

/// Cubics in the distance along a road, each of which holds from its start to the next one's.
struct Profile {
  struct Piece {
    double start_m;
    std::array<double, 4> coefficients;
  };
  std::vector<Piece> pieces;

  /// Zero when there are no pieces.
  double at(double s_m) const;
};

struct PlanPose {
  double x, y, heading_rad;
};

/// One record of a road's reference line.
struct PlanCurve {
  enum class Kind {
    clothoid,    ///< Lines and arcs too.
    cubic,       ///< v(u), by arc length.
    parametric,  ///< u(p) and v(p), with p in proportion to the distance.
  };

  Kind kind = Kind::clothoid;
  double start_m = 0;
  double length_m = 0;
  PlanPose start{};
  std::array<double, 2> curvatures{};  ///< At both ends.
  std::array<double, 4> u{0, 1, 0, 0};
  std::array<double, 4> v{};
  double p_per_m = 1;

  PlanPose at(double along_m) const;
};

enum class LaneUse { driving, parking, shoulder, pavement, verge };

struct Lane {
  LaneUse use = LaneUse::verge;
  Profile width;
  Profile border;            ///< In place of a width: where its outer edge lies.
  Profile height;            ///< Above the road's plane.
  bool is_reversed = false;  ///< It is driven against the rule of its side.

  bool is_carriageway() const { return use <= LaneUse::shoulder; }
};

struct LaneSection {
  double start_m = 0;
  double end_m = 0;
  std::vector<Lane> lanes;  ///< From right to left.
  size_t right_count = 0;
};

/// As OpenDRIVE has it: s runs along the reference line, and t to its left.
struct Road {
  std::string id;
  std::string junction;  ///< Empty outside junctions.
  bool keeps_left = false;
  Pose T_world_map = Pose::Identity();
  std::vector<PlanCurve> plan;
  Profile elevation;
  Profile superelevation;
  Profile lane_offset;
  std::vector<LaneSection> sections;

  /// The road's cross-section: y is t, and z is up from its surface, leaving the gradient aside.
  Pose T_world_section(double s_m) const;

  /// The t of each lane's right edge, and last that of the leftmost lane's left one.
  std::vector<double> edges(const LaneSection& section, double s_m) const;

  /// The farthest that a record of the plan ends from the next one's start.
  double largest_gap_m() const;
};

using RoadNetwork = std::vector<Road>;

/// The roads of an OpenDRIVE 1.4 to 1.8 file, without their signals, objects and markings.
RoadNetwork read_opendrive(const std::filesystem::path& file,
                           const Pose& T_world_map = Pose::Identity());

}  // namespace slamlab
