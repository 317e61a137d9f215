#include "io/gazebo/elements.h"

#include <map>

#include "core/angles.h"
#include "core/error.h"
#include "core/text.h"

namespace slamlab {

namespace {

/// SDF has an element where URDF has an attribute.
std::vector<double> dimensions(const XmlElement& shape, const std::string& key,
                               std::vector<double> usual) {
  return shape.numbers(shape.text('@' + key).empty() ? key : '@' + key, std::move(usual));
}

/// False for a shape that is not known.
bool read_shape(const XmlElement& shape, const XmlElement& geometry, Solid& solid) {
  using Kind = Solid::Kind;
  const auto take = [&](Kind kind, const Vector3& size) {
    solid.kind = kind;
    solid.size = size;
    return true;
  };
  const auto triple = [&](const char* key) {
    return Vector3(dimensions(shape, key, {1, 1, 1}).data());
  };
  const double width_m = 2 * dimensions(shape, "radius", {1})[0];
  const Vector3 upright(width_m, width_m, dimensions(shape, "length", {1})[0]);
  if (shape.name == "box") return take(Kind::box, triple("size"));
  if (shape.name == "cylinder") return take(Kind::cylinder, upright);
  if (shape.name == "cone") return take(Kind::cone, upright);
  if (shape.name == "capsule") return take(Kind::capsule, upright);
  if (shape.name == "sphere") return take(Kind::sphere, Vector3::Constant(width_m));
  if (shape.name == "ellipsoid") return take(Kind::sphere, 2 * triple("radii"));
  if (shape.name == "plane") {
    const Vector3 normal(shape.numbers("normal", {0, 0, 1}).data());
    if (normal.norm() < 1e-9) shape.at("normal").fail("has no length");
    solid.T_link_solid.rotate(Quaternion::FromTwoVectors(Vector3::UnitZ(), normal));
    const std::vector<double> size_m = shape.numbers("size", {1, 1});
    return take(Kind::plane, {size_m[0], size_m[1], 1});
  }
  if (shape.name == "polyline") {
    for (const XmlElement* line : geometry.all("polyline")) {
      std::vector<Vector3>& outline = solid.outlines.emplace_back();
      for (const XmlElement* point : line->all("point")) {
        const std::vector<double> xy = point->numbers("", {0, 0});
        outline.emplace_back(xy[0], xy[1], 0);
      }
      if (outline.size() < 3) line->fail("expected at least three points");
    }
    return take(Kind::polyline, {1, 1, shape.number("height").value_or(1)});
  }
  if (shape.name != "mesh" && shape.name != "heightmap") return false;
  solid.uri =
      shape.text("@filename") + shape.text(shape.find("uri") != nullptr ? "uri" : "filename");
  if (solid.uri.empty()) shape.fail("names no file");
  if (shape.name == "heightmap") {
    solid.T_link_solid.translate(Vector3(shape.numbers("pos", {0, 0, 0}).data()));
    return take(Kind::heightmap, triple("size"));
  }
  solid.submesh = shape.text("submesh/name");
  solid.centres_submesh = shape.flag("submesh/center");
  return take(Kind::mesh, triple("scale"));
}

void apply_model_state(const XmlElement& model, const std::string& above,
                       const std::map<std::string, Link*>& links) {
  const std::string scope = above + model.text("@name") + "::";
  const Vector3 scale(model.numbers("scale", {1, 1, 1}).data());
  for (const XmlElement* state : model.all("link")) {
    const auto found = links.find(scope + state->text("@name"));
    if (found == links.end()) continue;
    Link& link = *found->second;
    if (state->find("pose") != nullptr) link.T_root_link = read_sdf_pose(*state);
    for (std::vector<Solid>* solids : {&link.visuals, &link.collisions}) {
      for (Solid& solid : *solids) {
        solid.size.array() *= scale.array();
        solid.T_link_solid.translation().array() *= scale.array();
      }
    }
  }
  for (const XmlElement* nested : model.all("model")) apply_model_state(*nested, scope, links);
}

}  // namespace

Pose read_sdf_pose(const XmlElement& owner) {
  if (owner.text("pose/@rotation_format") == "quat_xyzw") {
    const std::vector<double> values = owner.numbers("pose", {0, 0, 0, 0, 0, 0, 1});
    const Quaternion rotation(&values[3]);
    if (rotation.norm() < 1e-9) owner.at("pose").fail("its quaternion has no length");
    return make_pose(rotation, Vector3(values.data()));
  }
  const std::vector<double> values = owner.numbers("pose", std::vector<double>(6));
  const double unit_rad = owner.flag("pose/@degrees") ? degree_rad : 1;
  return make_pose(rotation_from_rpy(unit_rad * Vector3(&values[3])), Vector3(values.data()));
}

std::optional<Solid> read_solid(const XmlElement& owner, const std::filesystem::path& file,
                                const Resources& resources, std::set<std::string>& left_out) {
  const XmlElement* geometry = owner.find("geometry");
  if (geometry == nullptr || geometry->children.empty()) return std::nullopt;
  const XmlElement& shape = geometry->children.front();
  Solid solid{.name = owner.text("@name"),
              .transparency = owner.number("transparency").value_or(0)};
  if (!read_shape(shape, *geometry, solid)) {
    if (shape.name != "empty") left_out.insert(fmt::format("<{}> shapes", excerpt(shape.name)));
    return std::nullopt;
  }
  // A mesh is mirrored by a negative scale. A box without thickness is a sheet.
  constexpr double thinnest_m = 1e-5;
  if (solid.kind != Solid::Kind::mesh) {
    if ((solid.size.array().abs() < thinnest_m).count() > 1) return std::nullopt;
    solid.size = solid.size.cwiseAbs().cwiseMax(thinnest_m);
  }
  if (solid.size.prod() == 0) return std::nullopt;
  solid.file = resources.find(solid.uri, file);
  return solid;
}

ScriptedActor read_script(const XmlElement& actor) {
  ScriptedActor scripted{.name = actor.text("@name"),
                         .delay_s = actor.number("script/delay_start").value_or(0),
                         .loops = actor.flag("script/loop", true)};
  const XmlElement* script = actor.find("script");
  if (script == nullptr || !script->flag("auto_start", true)) return scripted;
  std::multimap<double, const XmlElement*> by_id;
  for (const XmlElement* part : script->all("trajectory"))
    by_id.emplace(part->number("@id").value_or(0), part);
  // Each trajectory has a clock of its own, and starts when the one before it ends.
  for (const auto& [id, part] : by_id) {
    const double start_s = scripted.waypoints.empty() ? 0 : scripted.waypoints.back().first;
    std::map<double, Pose> poses;
    for (const XmlElement* waypoint : part->all("waypoint")) {
      const double time_s = waypoint->number("time").value_or(0);
      if (time_s < 0 || start_s + time_s > 1e5)
        waypoint->fail("expected a time from 0 to 100000 s");
      poses[time_s] = read_sdf_pose(*waypoint);
    }
    if (!poses.empty()) poses.emplace(0, poses.begin()->second);
    for (const auto& [time_s, pose] : poses) {
      if (scripted.waypoints.empty() || start_s + time_s > scripted.waypoints.back().first + 1e-3)
        scripted.waypoints.emplace_back(start_s + time_s, pose);
    }
  }
  return scripted;
}

void apply_state(const XmlElement& state, std::vector<Link>& links) {
  std::map<std::string, Link*> by_name;
  for (Link& link : links) by_name.emplace(link.name, &link);
  for (const XmlElement* model : state.all("model")) apply_model_state(*model, "", by_name);
}

}  // namespace slamlab
