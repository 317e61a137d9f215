#include "io/trajectory/g2o.h"

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"

namespace slamlab {

G2oGraph read_g2o(const std::filesystem::path& file) {
  const std::string text = read_text(file);
  G2oGraph graph;
  std::string_view rest = text;
  for (size_t line_number = 1; !rest.empty(); ++line_number) {
    std::string_view line = take_line(rest);
    const std::string_view tag = take_word(line);
    const auto fail = [&](const std::string& message) {
      throw InputError("{}: line {}: {}", file.string(), line_number, message);
    };
    const auto number = [&] {
      const std::string_view word = take_word(line);
      const double value = parse_double(word).value_or(NAN);
      if (!(std::abs(value) < 1e18))
        fail(fmt::format("found '{}', expected another number of {}", excerpt(word), tag));
      return value;
    };
    if (tag.empty() || tag.starts_with('#') || tag == "FIX") continue;
    const bool is_planar = tag == "VERTEX_SE2" || tag == "EDGE_SE2";
    if (!is_planar && tag != "VERTEX_SE3:QUAT" && tag != "EDGE_SE3:QUAT")
      fail(fmt::format("found '{}', expected a VERTEX or EDGE of the kind SE2 or SE3:QUAT",
                       excerpt(tag)));
    graph.is_planar &= is_planar;
    const auto pose = [&] {
      const Vector3 position{number(), number(), is_planar ? 0 : number()};
      if (is_planar) return make_pose(rotation_from_rpy({0, 0, number()}), position);
      return make_pose(Quaternion(std::array{number(), number(), number(), number()}.data()),
                       position);
    };
    const auto first = static_cast<int64_t>(number());
    if (tag.starts_with("VERTEX")) {
      graph.vertices[first] = pose();
      continue;
    }
    G2oEdge edge{first, static_cast<int64_t>(number()), pose(),
                 Eigen::Matrix<double, 6, 6>::Zero()};
    const std::vector<int> axes = is_planar ? std::vector{0, 1, 5} : std::vector{0, 1, 2, 3, 4, 5};
    // In space, the file weighs a quaternion's vector, which is half the rotation's.
    const auto scale = [&](int axis) { return !is_planar && axis >= 3 ? 0.5 : 1; };
    for (auto row = axes.begin(); row != axes.end(); ++row) {
      for (auto column = row; column != axes.end(); ++column)
        edge.information(*row, *column) = edge.information(*column, *row) =
            number() * scale(*row) * scale(*column);
    }
    if (edge.from == edge.to) fail("the edge joins a vertex to itself");
    graph.edges.push_back(edge);
  }
  if (graph.edges.empty())
    throw InputError("{}: found no edge, expected a pose graph", file.string());
  for (const G2oEdge& edge : graph.edges)
    graph.vertices.try_emplace(
        edge.to,
        graph.vertices.try_emplace(edge.from, Pose::Identity()).first->second * edge.T_from_to);
  return graph;
}

}  // namespace slamlab
