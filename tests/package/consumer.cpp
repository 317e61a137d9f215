// Usage: consumer SCENE TRAJECTORY DATASET

#include <slamlab/generate.h>
#include <slamlab/metrics.h>

#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 4) return 2;
  slamlab::DatasetRequest request;
  request.scene = argv[1];
  request.trajectory = argv[2];
  request.destination = argv[3];
  slamlab::write_dataset(request);

  const slamlab::TimedPoses truth = slamlab::load_poses(request.destination / "ground_truth.tum");
  slamlab::TimedPoses estimate = truth;
  for (slamlab::TimedPose& pose : estimate) pose.position_m[0] += 0.25;
  std::cout << slamlab::ate(truth, estimate, {"none"}).translation_m.rmse << '\n';
  return 0;
} catch (const std::invalid_argument& error) {
  std::cerr << error.what() << '\n';
  return 2;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 3;
}
