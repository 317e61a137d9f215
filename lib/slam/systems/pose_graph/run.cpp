#include "core/log.h"
#include "core/text.h"
#include "estimation/pose_graph.h"
#include "io/trajectory/g2o.h"
#include "slam/system.h"

namespace slamlab {
namespace {

SlamOutcome run(int max_iterations, const std::filesystem::path& input,
                const std::filesystem::path& /*folder*/) {
  const G2oGraph file = read_g2o(input);
  PoseGraph graph{.is_planar = file.is_planar};
  std::map<int64_t, size_t> nodes;
  for (const auto& [id, pose] : file.vertices) {
    nodes[id] = graph.poses.size();
    graph.poses.push_back(pose);
  }
  for (const G2oEdge& edge : file.edges)
    graph.constraints.push_back(
        {nodes[edge.from], nodes[edge.to], edge.T_from_to, edge.information});
  // Edges that claim micrometres make the cost a narrow, bent valley, so a softer graph goes first.
  PoseGraph soft = graph;
  for (Constraint& edge : soft.constraints)
    edge.information = (Matrix6::Identity() + 1e-4 * edge.information).inverse() * edge.information;
  const double initial_chi2 = graph.optimise(0).initial_chi2;
  const size_t soft_iterations = soft.optimise(max_iterations).iterations;
  graph.poses = soft.poses;
  const GraphSolution solution = graph.optimise(max_iterations);
  if (!solution.has_converged) log::warn("the solver has not converged");

  SlamOutcome outcome{.summary = fmt::format(
                          "chi2 from {:.6g} to {:.6g} after {}", initial_chi2, solution.final_chi2,
                          count_of(soft_iterations + solution.iterations, "iteration"))};
  for (const auto& [id, node] : nodes)
    outcome.body_path.append(Time(std::chrono::seconds(std::abs(id) < 1'000'000'000 ? id : node)),
                             graph.poses[node]);
  return outcome;
}

SystemRun declare(const Fields& fields) {
  int max_iterations = 200;
  fields.add("max_iterations", max_iterations, {1, 1e6}, "Of each solve");
  return std::bind_front(run, max_iterations);
}

}  // namespace

extern const BuiltInSystem pose_graph_system{"pose-graph", declare};

}  // namespace slamlab
