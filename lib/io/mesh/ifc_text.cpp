#include "io/mesh/ifc_text.h"

#include <cmath>
#include <set>

#include "core/angles.h"
#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "geometry/planar.h"
#include "io/mesh/mesh.h"

namespace slamlab {

namespace {

using StepList = std::vector<std::string>;

/// "(a,(b,c),'d,e')" has three. Anything before the bracket is passed over.
StepList items_of(std::string_view list) {
  StepList items;
  int depth = 0;
  bool is_quoted = false;
  for (const char c : list) {
    is_quoted ^= c == '\'';
    if (!is_quoted && c == ')' && --depth == 0) break;
    if (!is_quoted && ((c == '(' && depth++ == 0) || (c == ',' && depth == 1))) {
      items.emplace_back();
    } else if (depth > 0) {
      items.back() += c;
    }
  }
  if (items == StepList{""}) items.clear();
  return items;
}

std::string list_of(const StepList& items) {
  return '(' + join(items, ",") + ')';
}

/// The statements of an ISO 10303-21 file, without comments and the spaces outside strings.
std::vector<std::string> statements_of(std::string_view text) {
  std::vector<std::string> statements(1);
  bool is_quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    is_quoted ^= c == '\'';
    if (!is_quoted && text.substr(i, 2) == "/*") {
      i = std::min(text.find("*/", i + 2), text.size()) + 1;
    } else if (!is_quoted && c == ';') {
      statements.emplace_back();
    } else if (static_cast<unsigned char>(c) > ' ' || (is_quoted && c == ' ')) {
      statements.back() += c;
    }
  }
  return statements;
}

/// Of "(x,y)".
Vector2 planar_point(const std::string& text) {
  StepList xy = items_of(text);
  xy.resize(2);
  const auto number = [](const std::string& word) {
    const double value = parse_double(word).value_or(0);
    return std::abs(value) < 1e15 ? value : 0;
  };
  return {number(xy[0]), number(xy[1])};
}

/// The circle through a, b and c, after a, in steps of about 10°.
std::vector<Vector2> arc_through(const Vector2& a, const Vector2& b, const Vector2& c) {
  // The centre m solves 2 (b - a)·m = |b|² - |a|², and likewise for c.
  const Eigen::Matrix2d chords{{b.x() - a.x(), b.y() - a.y()}, {c.x() - a.x(), c.y() - a.y()}};
  const double turn = chords.determinant();
  if (!(std::abs(turn) > 1e-9 * chords.squaredNorm())) return {b, c};
  const Vector2 centre = a + chords.inverse() * chords.rowwise().squaredNorm() / 2;
  const Vector2 from = a - centre, to = c - centre;
  double angle_rad = std::atan2(from.x() * to.y() - from.y() * to.x(), from.dot(to));
  if (angle_rad * turn < 0) angle_rad += std::copysign(2 * pi, turn);
  const int steps = 1 + static_cast<int>(std::abs(angle_rad) / to_radians(10));
  std::vector<Vector2> points;
  for (int i = 1; i < steps; ++i)
    points.emplace_back(centre + Eigen::Rotation2Dd(angle_rad * i / steps) * from);
  points.push_back(c);
  return points;
}

class IfcRewriter {
 public:
  explicit IfcRewriter(const std::filesystem::path& file) : name_(file.string()) {
    const std::vector<std::string> statements = statements_of(read_text(file));
    if (statements.front() != "ISO-10303-21")
      throw InputError(
          "{}: does not start with ISO-10303-21; export the model as IFC, not as ifcXML or ifcZIP",
          name_);
    if (std::ranges::count(statements, "END-ISO-10303-21") == 0)
      throw InputError("{}: is cut short; export it again", name_);
    for (const std::string& statement : statements) {
      const size_t equals = statement.find('='), bracket = statement.find('(');
      if (!statement.starts_with('#') || bracket == std::string::npos || equals > bracket) continue;
      entities_[statement.substr(0, equals)] = {statement.substr(equals + 1, bracket - equals - 1),
                                                items_of(statement)};
      last_id_ = std::max(last_id_, parse_integer(statement.substr(1, equals - 1)).value_or(0) %
                                        (int64_t{1} << 60));
    }
  }

  PlainIfc rewrite() {
    result_.text = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC2X3'));\nENDSEC;\nDATA;\n";
    StepList openings;
    std::string building;
    history_ = add("IFCOWNERHISTORY", StepList(8, "$"));
    for (const auto& [id, stated] : entities_) {
      if (stated.type.starts_with("IFCRELDEFINES")) continue;
      if (stated.type == "IFCRELVOIDSELEMENT") {
        result_.hosts[guid_of(entity_at(value_of(stated, 5)))] =
            guid_of(entity_at(value_of(stated, 4)));
        openings.push_back(stated.values[5]);
        continue;
      }
      if (stated.type == "IFCRELFILLSELEMENT") continue;
      if (stated.type == "IFCBUILDING") building = id;
      Entity entity = stated;
      if (entity.type == "IFCINDEXEDPOLYCURVE") entity = polyline_through(corners_of_curve(stated));
      if (entity.type == "IFCARBITRARYPROFILEDEFWITHVOIDS") slit_voids(entity);
      if (entity.type == "IFCTRIANGULATEDFACESET" || entity.type == "IFCPOLYGONALFACESET")
        entity = {"IFCFACEBASEDSURFACEMODEL",
                  {list_of({add("IFCCONNECTEDFACESET", {list_of(faces_of(stated))})})}};
      if (entity.type == "IFCSTYLEDITEM") wrap_styles(entity);
      constexpr size_t quoted_guid_size = 24;
      if (entity.values.size() > 3 && entity.values[0].size() == quoted_guid_size &&
          entity.values[0][0] == '\'')
        simplify_object(entity);
      write(id, entity);
    }
    if (!openings.empty() && !building.empty())
      add("IFCRELCONTAINEDINSPATIALSTRUCTURE",
          {"'openings'", history_, "$", "$", list_of(openings), building});
    result_.text += "ENDSEC;\nEND-ISO-10303-21;\n";
    return std::move(result_);
  }

 private:
  struct Entity {
    std::string type;
    StepList values;
  };

  void write(const std::string& id, const Entity& entity) {
    result_.text += id + '=' + entity.type + list_of(entity.values) + ";\n";
  }
  std::string add(const std::string& type, StepList values) {
    std::string id = fmt::format("#{}", ++last_id_);
    write(id, {type, std::move(values)});
    return id;
  }
  const Entity& entity_at(const std::string& id) const {
    if (!entities_.contains(id))
      throw InputError("{}: refers to {}, which is not there; export it again", name_, excerpt(id));
    return entities_.at(id);
  }
  const std::string& value_of(const Entity& entity, size_t index) const {
    if (index >= entity.values.size())
      throw InputError("{}: an {} has too few attributes; export it again", name_,
                       excerpt(entity.type));
    return entity.values[index];
  }
  std::string guid_of(const Entity& entity) const {
    return replace_all(value_of(entity, 0), "'", "");
  }
  /// IFC counts from one.
  const std::string& pick(const StepList& list, const std::string& number) const {
    const int64_t index = parse_integer(number).value_or(0);
    if (index < 1 || index > std::ssize(list))
      throw InputError("{}: uses point {} of {}; export it again", name_, excerpt(number),
                       list.size());
    return list[index - 1];
  }
  StepList points_of(const Entity& user) const {
    return items_of(value_of(entity_at(value_of(user, 0)), 0));
  }

  StepList corners_of_curve(const Entity& curve) const {
    const StepList points = points_of(curve), segments = items_of(value_of(curve, 1));
    StepList corners = segments.empty() ? points : StepList();
    for (const std::string& segment : segments) {
      StepList own;
      for (const std::string& index :
           items_of(std::string_view(segment).substr(segment.find('(') + 1)))
        own.push_back(pick(points, index));
      if (segment.starts_with("IFCARC") && own.size() == 3 && items_of(own[0]).size() == 2) {
        const std::vector<Vector2> arc =
            arc_through(planar_point(own[0]), planar_point(own[1]), planar_point(own[2]));
        own.resize(1);
        for (const Vector2& point : arc)
          own.push_back(fmt::format("({:.9f},{:.9f})", point.x(), point.y()));
      }
      if (!own.empty())
        corners.insert(corners.end(), own.begin() + (corners.empty() ? 0 : 1), own.end());
    }
    return corners;
  }

  Entity polyline_through(StepList corners) {
    for (std::string& corner : corners) corner = add("IFCCARTESIANPOINT", {corner});
    return {"IFCPOLYLINE", {list_of(corners)}};
  }

  /// Assimp often leaves a profile's voids filled, so that a window's frame hides its glass. They
  /// become part of the outline, by slits. Other curves than these are left to it.
  void slit_voids(Entity& profile) {
    StepList curves = items_of(value_of(profile, 3)), corners;
    curves.insert(curves.begin(), profile.values[2]);
    std::vector<Vertex> vertices;
    std::vector<std::vector<uint32_t>> rings;
    for (const std::string& id : curves) {
      const Entity& curve = entity_at(id);
      if (curve.type != "IFCPOLYLINE" && curve.type != "IFCINDEXEDPOLYCURVE") return;
      StepList own =
          curve.type == "IFCPOLYLINE" ? items_of(value_of(curve, 0)) : corners_of_curve(curve);
      for (std::string& corner : own)
        corner = corner.starts_with('#') ? value_of(entity_at(corner), 0) : corner;
      if (own.size() > 1 && own.front() == own.back()) own.pop_back();
      if (own.size() < 3) return;
      rings.emplace_back();
      for (const std::string& corner : own) {
        rings.back().push_back(static_cast<uint32_t>(vertices.size()));
        vertices.push_back({planar_point(corner).x(), planar_point(corner).y(), 0});
        corners.push_back(corner);
      }
    }
    StepList outline;
    for (const uint32_t index : join_holes(rings, vertices)) outline.push_back(corners[index]);
    outline.push_back(outline.front());
    Entity line = polyline_through(outline);
    profile = {"IFCARBITRARYCLOSEDPROFILEDEF",
               {profile.values[0], profile.values[1], add(line.type, line.values)}};
  }

  StepList faces_of(const Entity& set) {
    const bool has_triangles = set.type == "IFCTRIANGULATEDFACESET";
    const size_t faces_at = has_triangles ? 3 : 2;
    StepList points = points_of(set);
    for (std::string& point : points) point = add("IFCCARTESIANPOINT", {point});
    // PnIndex, which renumbers the points.
    if (StepList order = items_of(set.values.size() > faces_at + 1 ? set.values[faces_at + 1] : "");
        !order.empty() && !order.front().starts_with('(')) {
      for (std::string& index : order) index = pick(points, index);
      points = std::move(order);
    }
    const auto bound = [&](const char* type, const std::string& indices) {
      StepList corners = items_of(indices);
      for (std::string& corner : corners) corner = pick(points, corner);
      return add(type, {add("IFCPOLYLOOP", {list_of(corners)}), ".T."});
    };
    StepList faces = items_of(value_of(set, faces_at));
    for (std::string& face : faces) {
      StepList bounds{
          bound("IFCFACEOUTERBOUND", has_triangles ? face : value_of(entity_at(face), 0))};
      if (!has_triangles && entity_at(face).values.size() > 1) {
        for (const std::string& hole : items_of(entity_at(face).values[1]))
          bounds.push_back(bound("IFCFACEBOUND", hole));
      }
      face = add("IFCFACE", {list_of(bounds)});
    }
    return faces;
  }

  void wrap_styles(Entity& item) {
    const char* const assignment = "IFCPRESENTATIONSTYLEASSIGNMENT";
    StepList styles = items_of(value_of(item, 1));
    for (std::string& style : styles) {
      if (entity_at(style).type != assignment) style = add(assignment, {list_of({style})});
    }
    item.values[1] = list_of(styles);
  }

  void simplify_object(Entity& object) {
    static const std::set<std::string> places{"IFCSITE", "IFCBUILDING", "IFCBUILDINGSTOREY",
                                              "IFCSPACE"},
        unseen{"IFCANNOTATION", "IFCGRID", "IFCVIRTUALELEMENT", "IFCSPATIALZONE"},
        kept{"IFCWALL",
             "IFCWALLSTANDARDCASE",
             "IFCSLAB",
             "IFCROOF",
             "IFCDOOR",
             "IFCWINDOW",
             "IFCCOLUMN",
             "IFCBEAM",
             "IFCMEMBER",
             "IFCPLATE",
             "IFCSTAIR",
             "IFCSTAIRFLIGHT",
             "IFCRAMP",
             "IFCRAMPFLIGHT",
             "IFCRAILING",
             "IFCCOVERING",
             "IFCCURTAINWALL",
             "IFCFOOTING",
             "IFCFURNISHINGELEMENT"};
    constexpr size_t placement_at = 5, shape_at = 6, kind_at = 8;
    StepList& values = object.values;
    values[1] = history_;
    if (values.size() <= shape_at || !entities_.contains(values[placement_at]) ||
        !entity_at(values[placement_at]).type.ends_with("PLACEMENT")) {
      if (!places.contains(object.type) && !kept.contains(object.type)) return;
    }
    std::string& type = object.type;

    if (type == "IFCFURNITURE") type = "IFCFURNISHINGELEMENT";
    if (!kept.contains(type))
      type = replace_all(replace_all(type, "STANDARDCASE", ""), "ELEMENTEDCASE", "");
    // Nothing after the shape matters here, and IFC2x3 requires a kind of some classes.
    values.resize(shape_at + 1, "$");
    values.resize(kind_at + 6, "$");
    if (std::set<std::string>{"IFCROOF", "IFCSTAIR", "IFCRAMP", "IFCFOOTING"}.contains(type) ||
        places.contains(type))
      values[kind_at] = ".NOTDEFINED.";
    if (type == "IFCSPACE") values[kind_at + 1] = ".NOTDEFINED.";
    if (unseen.contains(type)) values[shape_at] = "$";
    if (places.contains(type)) return;
    if (values[shape_at] != "$") result_.elements[guid_of(object)] = type;
    if (!kept.contains(type)) type = "IFCBUILDINGELEMENTPROXY";
  }

  std::string name_;
  std::map<std::string, Entity> entities_;
  int64_t last_id_ = 0;
  std::string history_;
  PlainIfc result_;
};

}  // namespace

PlainIfc read_as_ifc2x3(const std::filesystem::path& file) {
  return IfcRewriter(file).rewrite();
}

}  // namespace slamlab
