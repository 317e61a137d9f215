#include "io/cloud/surfels.h"

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/statistics.h"
#include "io/cloud/cloud_file.h"
#include "io/cloud/ply.h"

namespace slamlab {

namespace {

constexpr std::string_view surfels_mark = "slamlab surfels 1";

#pragma pack(push, 1)
struct SurfelRecord {
  double x, y, z;
  float nx, ny, nz, radius, reflectance;
  uint8_t leaf;
};
#pragma pack(pop)

std::string surfels_header(size_t count) {
  return ply_header(count, ScalarType::f64,
                    {{"nx"}, {"ny"}, {"nz"}, {"radius"}, {"reflectance"}, {"leaf", ScalarType::u8}},
                    surfels_mark);
}

}  // namespace

std::array<Vector3, 2> Surfel::axes() const {
  const Vector3 n = normal.cast<double>();
  Eigen::Index main = 0;
  n.cwiseAbs().maxCoeff(&main);
  const Vector3 u = n.cross(Vector3::Unit((main + 1) % 3)).normalized();
  return {u, n.cross(u)};
}

std::array<Vector3, 4> Surfel::corners() const {
  const auto [u, v] = axes();
  const Vector3 middle(centre.data()), a = radius_m * u, b = radius_m * v;
  return {middle - a - b, middle + a - b, middle + a + b, middle - a + b};
}

void write_surfels(const std::filesystem::path& file, const std::vector<Surfel>& surfels) {
  OutputFile out(file);
  out.write(surfels_header(surfels.size()));
  for (const auto& [centre, normal, radius_m, reflectance, is_leaf] : surfels) {
    const SurfelRecord record{centre[0],  centre[1], centre[2],   normal.x(), normal.y(),
                              normal.z(), radius_m,  reflectance, is_leaf};
    out.write(bytes_of(std::span(&record, 1)));
  }
  out.close();
}

std::optional<std::vector<Surfel>> read_surfels(const std::filesystem::path& file) {
  constexpr std::string_view header_end = "end_header\n";
  const std::string start = read_start(file, 1000);
  const size_t end = start.find(header_end);
  if (end == std::string::npos || start.find(surfels_mark) > end) return std::nullopt;
  const std::string bytes = read_bytes(file);
  const size_t first = end + header_end.size(),
               count = (bytes.size() - first) / sizeof(SurfelRecord);
  // Another program has saved it since.
  if (!bytes.starts_with(surfels_header(count))) return std::nullopt;
  std::vector<Surfel> surfels;
  surfels.reserve(count);
  for (size_t i = 0; i < count; ++i) {
    SurfelRecord r{};
    std::memcpy(&r, &bytes[first + i * sizeof r], sizeof r);
    const Surfel& surfel = surfels.emplace_back(
        Surfel{{r.x, r.y, r.z}, {+r.nx, +r.ny, +r.nz}, r.radius, r.reflectance, r.leaf != 0});
    if (!(Vector3(surfel.centre.data()).norm() < 1e12 &&
          std::abs(surfel.normal.norm() - 1) < 0.01 && surfel.radius_m > 0 &&
          surfel.radius_m < 1e3 && surfel.reflectance >= 0))
      throw InputError("{}: surfel {} is damaged", file.string(), i + 1);
  }
  return surfels;
}

double white_level_of(const std::vector<double>& intensities) {
  std::vector<double> sample;
  for (size_t i = 0; i < intensities.size(); i += 1 + intensities.size() / 100'000) {
    if (std::isfinite(intensities[i])) sample.push_back(intensities[i]);
  }
  const double brightest = sample.empty() ? 0 : quantile(std::move(sample), 0.99);
  return brightest <= 2.55 ? 1 : brightest <= 255 ? 100 : brightest;
}

}  // namespace slamlab
