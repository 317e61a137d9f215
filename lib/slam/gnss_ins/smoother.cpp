#include "slam/gnss_ins/smoother.h"

#include "slam/registration/plane_fit.h"

namespace slamlab {

void smooth(std::span<NavigationEpoch> epochs) {
  using Eigen::MatrixXd;
  if (epochs.empty()) return;
  FilterTrail later(epochs.front().shared.cols());
  for (size_t i = epochs.size(); i-- > 0;) {
    NavigationEpoch& epoch = epochs[i];
    epoch.T_world_body =
        moved_by(epoch.T_world_body, Eigen::VectorXd(epoch.shared * later.gradient));
    epoch.covariance -=
        MatrixXd(MatrixXd(epoch.shared * later.information) * MatrixXd(epoch.shared.transpose()));
    const MatrixXd back = epoch.trail.transition.transpose();
    later.gradient = epoch.trail.gradient + Eigen::VectorXd(back * later.gradient);
    later.information = epoch.trail.information +
                        MatrixXd(MatrixXd(back * later.information) * epoch.trail.transition);
  }
}

}  // namespace slamlab
