#include "slam/road_vector/map_files.h"

#include <fmt/core.h>

#include "core/output_file.h"
#include "formats/geojson.h"

namespace slamlab {

namespace {

std::string svg_path(const Polylines2& lines, const char* colour, double width) {
  std::string steps;
  for (const Polyline2& line : lines) {
    for (const Vector2& node : line)
      steps +=
          fmt::format("{}{:.2f} {:.2f}", &node == line.data() ? 'M' : 'L', node.x(), -node.y());
  }
  return fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{:.3g}\"/>\n",
                     steps, colour, width);
}

std::string picture_of(const Polylines2& boundaries, const Polyline2& path) {
  Eigen::AlignedBox2d box(Vector2::Zero());
  for (const Vector2& position : path) box.extend(position);
  const double pixel_m = (box.sizes().maxCoeff() + 30) / 900, margin_m = 15 + 30 * pixel_m;
  const Vector2 size_m = box.sizes().array() + 2 * margin_m,
                corner(box.min().x() - margin_m, -box.max().y() - margin_m);
  const double bar_m = std::pow(10, std::floor(std::log10(size_m.x() / 2)));
  const Vector2 bar(corner.x() + 10 * pixel_m, -corner.y() - 26 * pixel_m);
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.0f}\" viewBox=\"{:.2f} {:.2f} {:.2f} "
      "{:.2f}\" style=\"background:#fff\">\n"
      "{}{}{}<text x=\"{:.2f}\" y=\"{:.2f}\" font-size=\"{:.3g}\" font-family=\"sans-serif\">{:g} "
      "m</text>\n</svg>\n",
      size_m.x() / pixel_m, corner.x(), corner.y(), size_m.x(), size_m.y(),
      svg_path({simplified(path, pixel_m / 4)}, "#e69f00", pixel_m),
      svg_path(boundaries, "#0072b2", 1.5 * pixel_m),
      svg_path({{bar, bar + Vector2(bar_m, 0)}}, "#000", 2 * pixel_m), bar.x(),
      -bar.y() - 6 * pixel_m, 13 * pixel_m, bar_m);
}

}  // namespace

void write_vector_map(const std::filesystem::path& folder, const Polylines2& boundaries,
                      const Polyline2& path) {
  std::vector<PointChain> chains;
  for (const Polyline2& line : boundaries) {
    PointChain& chain = chains.emplace_back();
    for (const Vector2& node : line) chain.push_back({node.x(), node.y(), 0});
  }
  write_file(folder / "map.geojson", format_geojson(chains));
  write_file(folder / "map.svg", picture_of(boundaries, path));
}

}  // namespace slamlab
