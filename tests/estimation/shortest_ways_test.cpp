#include "estimation/pose_graph.h"
#include "support/support.h"

namespace slamlab {
namespace {

TEST(ShortestWays, AgreeWithFloydAndWarshall) {
  constexpr int nodes = 30;
  constexpr double hop_m = 0.5;
  Draws draws(1);
  for (int round = 0; round < 20; ++round) {
    Eigen::MatrixXd table_m = Eigen::MatrixXd::Constant(nodes, nodes, HUGE_VAL);
    table_m.diagonal().setZero();
    std::vector<GraphEdge> edges;
    for (int i = 0; i < 40; ++i) {
      const auto a = static_cast<int>(draws.between(0, nodes)),
                 b = static_cast<int>(draws.between(0, nodes));
      edges.push_back(
          {static_cast<size_t>(a), static_cast<size_t>(b), std::floor(draws.between(0, 9))});
      table_m(a, b) = table_m(b, a) = std::min(table_m(a, b), edges.back().length_m + hop_m);
    }
    for (int via = 0; via < nodes; ++via) {
      for (int a = 0; a < nodes; ++a) {
        for (int b = 0; b < nodes; ++b)
          table_m(a, b) = std::min(table_m(a, b), table_m(a, via) + table_m(via, b));
      }
    }
    EXPECT_THAT(shortest_ways_m(edges, nodes, round, hop_m),
                testing::ElementsAreArray(table_m.col(round).data(), nodes));
  }
}

}  // namespace
}  // namespace slamlab
