#pragma once

#include <span>
#include <string_view>

#include "core/pose.h"
#include "core/time.h"

namespace slamlab {

/// What a Kalman filter did between two epochs, in terms of its error at the first.
struct FilterTrail {
  Eigen::MatrixXd transition;
  Eigen::MatrixXd information;
  Eigen::VectorXd gradient;

  explicit FilterTrail(Eigen::Index size)
      : transition(Eigen::MatrixXd::Identity(size, size)),
        information(Eigen::MatrixXd::Zero(size, size)),
        gradient(Eigen::VectorXd::Zero(size)) {}
};

struct NavigationEpoch {
  Time stamp;
  Pose T_world_body;
  Eigen::MatrixXd covariance;  ///< Of the body's position and then its attitude.
  Eigen::MatrixXd shared;      ///< Between those and the filter's whole error.
  FilterTrail trail;           ///< Since the epoch before.
  std::string_view source;
};

/// Lets each of these consecutive epochs know what the later ones found, by the modified
/// Bryson-Frazier smoother.
void smooth(std::span<NavigationEpoch> epochs);

}  // namespace slamlab
