#include "geometry/map_system.h"
#include <dlfcn.h>
#include <proj.h>
#include <GeographicLib/TransverseMercator.hpp>
#include "core/log.h"

namespace slamlab {

namespace {

/// PROJ brings forty libraries with it, so it is loaded only for a file that needs it.
void* proj_symbol(const char* name) {
  static void* const library = dlopen(SLAMLAB_PROJ_LIBRARY, RTLD_LAZY);
  void* const symbol = library != nullptr ? dlsym(library, name) : nullptr;
  if (symbol == nullptr)
    throw std::runtime_error("this coordinate system needs PROJ; install " SLAMLAB_PROJ_LIBRARY);
  return symbol;
}

#define PROJ(name) reinterpret_cast<decltype(&proj_##name)>(proj_symbol("proj_" #name))

constexpr int epsg_metre = 9001, user_defined = 32767;
constexpr double utm_false_easting_m = 5e5, utm_false_northing_m = 1e7;

}  // namespace

class MapSystem::Proj {
 public:
  struct Axes {
    bool is_in_degrees = false;
    // Metres in a unit. Zero where it is not known, here and below.
    double horizontal_m = 0;
    double vertical_m = 0;
  };

  Proj() {
    PROJ(log_level)(context_.get(), PJ_LOG_NONE);
    PROJ(context_set_enable_network)(context_.get(), 0);
  }

  /// Empty when it is unknown. Its horizontal part becomes what transform() starts from.
  std::optional<Axes> open(const std::string& definition) {
    PJ* system = own(PROJ(create)(context_.get(), definition.c_str()));
    if (system == nullptr || PROJ(is_crs)(system) == 0) return std::nullopt;
    Axes axes;
    if (PROJ(get_type)(system) == PJ_TYPE_COMPOUND_CRS) {
      axes.vertical_m = axis_unit(own(PROJ(crs_get_sub_crs)(context_.get(), system, 1)));
      system = own(PROJ(crs_get_sub_crs)(context_.get(), system, 0));
    }
    const PJ_TYPE type = PROJ(get_type)(unbound(system));
    axes.is_in_degrees = type == PJ_TYPE_GEOGRAPHIC_2D_CRS || type == PJ_TYPE_GEOGRAPHIC_3D_CRS;
    if (!axes.is_in_degrees) axes.horizontal_m = axis_unit(system);
    if (axes.is_in_degrees || type == PJ_TYPE_PROJECTED_CRS) {
      const PJ* wgs84 = own(PROJ(create)(context_.get(), "EPSG:4326"));
      const PJ* change =
          own(PROJ(create_crs_to_crs_from_pj)(context_.get(), system, wgs84, nullptr, nullptr));
      if (change != nullptr)
        to_wgs84_ = own(PROJ(normalize_for_visualization)(context_.get(), change));
      unit_m_ = axes.horizontal_m > 0 ? axes.horizontal_m : 1;
    }
    return axes;
  }

  double unit_m(int epsg) const {
    double factor = 0;
    PROJ(uom_get_info_from_database)
    (context_.get(), "EPSG", std::to_string(epsg).c_str(), nullptr, &factor, nullptr);
    return factor;
  }
  double vertical_unit_m(int epsg) {
    return axis_unit(own(PROJ(create)(context_.get(), fmt::format("EPSG:{}", epsg).c_str())));
  }

  bool is_on_earth() const { return to_wgs84_ != nullptr; }
  Geodetic forward(const Vector3& point) const {
    const PJ_COORD place =
        transform_(to_wgs84_, PJ_FWD, {{point.x() / unit_m_, point.y() / unit_m_, 0, HUGE_VAL}});
    return {place.v[1], place.v[0], point.z()};
  }
  Vector3 inverse(const Geodetic& place) const {
    const PJ_COORD point =
        transform_(to_wgs84_, PJ_INV, {{place.lon_deg, place.lat_deg, 0, HUGE_VAL}});
    return {point.v[0] * unit_m_, point.v[1] * unit_m_, place.height_m};
  }

 private:
  PJ* own(PJ* object) { return objects_.emplace_back(object, PROJ(destroy)).get(); }
  /// WKT 1 may bind a datum change to a system.
  PJ* unbound(PJ* system) {
    return PROJ(get_type)(system) == PJ_TYPE_BOUND_CRS
               ? own(PROJ(get_source_crs)(context_.get(), system))
               : system;
  }
  double axis_unit(PJ* system) {
    const PJ* axes = system != nullptr
                         ? own(PROJ(crs_get_coordinate_system)(context_.get(), unbound(system)))
                         : nullptr;
    double factor = 0;
    if (axes != nullptr) PROJ(cs_get_axis_info)
    (context_.get(), axes, 0, nullptr, nullptr, nullptr, &factor, nullptr, nullptr, nullptr);
    return factor;
  }

  std::unique_ptr<PJ_CONTEXT, decltype(&proj_context_destroy)> context_{PROJ(context_create)(),
                                                                        PROJ(context_destroy)};
  std::vector<std::unique_ptr<PJ, decltype(&proj_destroy)>> objects_;
  decltype(&proj_trans) transform_ = PROJ(trans);
  PJ* to_wgs84_ = nullptr;
  double unit_m_ = 1;
};

#undef PROJ

int geo_key(std::span<const uint16_t> directory, uint16_t key) {
  for (size_t i = 4; i + 3 < directory.size(); i += 4) {
    if (directory[i] == key && directory[i + 1] == 0) return directory[i + 3];
  }
  return 0;
}

StatedSystem StatedSystem::from_geo_keys(std::span<const uint16_t> directory) {
  constexpr uint16_t geographic = 2048, projected = 3072, linear_unit = 3076, vertical = 4096,
                     height_unit = 4099;
  const int projection = geo_key(directory, projected);
  return {.epsg = projection != 0 ? projection : geo_key(directory, geographic),
          .horizontal_unit = geo_key(directory, linear_unit),
          .vertical_unit = geo_key(directory, height_unit),
          .vertical_epsg = geo_key(directory, vertical)};
}

/// Longitude and latitude or UTM, on WGS 84 or on a datum that PROJ takes for it: ETRS89 and NAD83.
bool MapSystem::adopt_common(int epsg) {
  const int zone = epsg % 100, family = epsg / 100;
  const bool is_utm =
      zone >= 1 && (((family == 326 || family == 327) && zone <= 60) ||
                    (family == 258 && zone >= 28 && zone <= 38) || (family == 269 && zone <= 23));
  if (is_utm) utm_zone_ = family == 327 ? -zone : zone;
  is_in_degrees_ = epsg == 4326 || epsg == 4258 || epsg == 4269 || epsg == 4979;
  return is_on_earth_ = is_utm || is_in_degrees_;
}

MapSystem::MapSystem(const StatedSystem& stated, const std::string& name) : stated_(stated) {
  Proj::Axes axes;
  if (!stated.wkt.empty() || (stated.epsg != 0 && !adopt_common(stated.epsg))) {
    proj_ = std::make_shared<Proj>();
    auto found = stated.wkt.empty() ? std::nullopt : proj_->open(stated.wkt);
    if (!found && stated.epsg != user_defined)
      found = proj_->open(fmt::format("EPSG:{}", stated.epsg));
    if (found) axes = *found;
    if (!found)
      log::warn("{}: PROJ does not know its coordinate system{}, so it is not placed on the Earth",
                name, stated.wkt.empty() ? fmt::format(", EPSG:{}", stated.epsg) : "");
    is_on_earth_ = proj_->is_on_earth();
    is_in_degrees_ = axes.is_in_degrees;
  }
  const auto unit_m = [](int code) {
    return code == 0 ? 0 : code == epsg_metre ? 1 : Proj().unit_m(code);
  };
  if (const double own_m = unit_m(stated.horizontal_unit);
      own_m > 0 && (stated.wkt.empty() || axes.horizontal_m == 0))
    axes.horizontal_m = own_m;
  if (axes.vertical_m == 0) axes.vertical_m = unit_m(stated.vertical_unit);
  if (axes.vertical_m == 0 && stated.vertical_epsg != 0)
    axes.vertical_m = Proj().vertical_unit_m(stated.vertical_epsg);
  if (!is_in_degrees_ && axes.horizontal_m > 0) horizontal_m_ = axes.horizontal_m;
  vertical_m_ = axes.vertical_m > 0 ? axes.vertical_m : horizontal_m_;
  if (!name.empty() && (horizontal_m_ != 1 || vertical_m_ != 1))
    log::info("{}: its unit is {:.7g} m, and that of its heights {} {:.7g} m", name, horizontal_m_,
              axes.vertical_m > 0 ? "is" : "is not stated, and is taken for", vertical_m_);
}

Vector3 MapSystem::in_metres(const Vector3& stored) const {
  return stored.cwiseProduct(Vector3(horizontal_m_, horizontal_m_, vertical_m_));
}

Geodetic MapSystem::to_geodetic(const Vector3& point) const {
  if (proj_) return proj_->forward(point);
  Geodetic place{point.y(), point.x(), point.z()};
  if (is_in_degrees_) return place;
  GeographicLib::TransverseMercator::UTM().Reverse(
      6 * std::abs(utm_zone_) - 183, point.x() - utm_false_easting_m,
      point.y() - (utm_zone_ > 0 ? 0 : utm_false_northing_m), place.lat_deg, place.lon_deg);
  return place;
}

Vector3 MapSystem::from_geodetic(const Geodetic& place) const {
  if (proj_) return proj_->inverse(place);
  Vector3 point(place.lon_deg, place.lat_deg, place.height_m);
  if (is_in_degrees_) return point;
  GeographicLib::TransverseMercator::UTM().Forward(6 * std::abs(utm_zone_) - 183, place.lat_deg,
                                                   place.lon_deg, point.x(), point.y());
  return point + Vector3(utm_false_easting_m, utm_zone_ > 0 ? 0 : utm_false_northing_m, 0);
}

}  // namespace slamlab
