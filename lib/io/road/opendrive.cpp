#include "io/road/road.h"

#include <algorithm>
#include <map>
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "io/xml_document.h"

namespace slamlab {

namespace {

using Node = pugi::xml_node;

LaneUse use_of(const std::string& type) {
  using enum LaneUse;
  static const std::map<std::string, LaneUse> uses{
      {"driving", driving},  {"entry", driving},
      {"exit", driving},     {"onramp", driving},
      {"offramp", driving},  {"connectingramp", driving},
      {"mwyentry", driving}, {"mwyexit", driving},
      {"sliplane", driving}, {"bidirectional", driving},
      {"parking", parking},  {"sidewalk", pavement},
      {"walking", pavement}, {"curb", pavement},
      {"median", verge},     {"none", verge}};
  const auto found = uses.find(lower_case(type));
  return found != uses.end() ? found->second : shoulder;
}

/// A section that is "singleSide" leaves the lanes of the side that it does not name as they were.
void keep_other_side(const LaneSection& before, Node node, LaneSection& section) {
  const auto middle = before.lanes.begin() + static_cast<ptrdiff_t>(before.right_count);
  if (!node.child("left").child("lane")) {
    section.lanes.insert(section.lanes.end(), middle, before.lanes.end());
  } else if (!node.child("right").child("lane")) {
    section.lanes.insert(section.lanes.begin(), before.lanes.begin(), middle);
    section.right_count = before.right_count;
  }
}

class OpenDriveReader {
 public:
  explicit OpenDriveReader(const std::filesystem::path& file)
      : name_(file.string()), document_(read_bytes(file, limits::text_file_bytes), name_) {}

  RoadNetwork read(const Pose& T_world_map) const {
    RoadNetwork roads;
    for (const Node node : document_.child("OpenDRIVE").children("road")) {
      Road road = read_road(node);
      road.T_world_map = T_world_map;
      if (road.plan.empty() || road.sections.empty()) continue;
      if (const double gap_m = road.largest_gap_m(); gap_m > 0.01)
        log::warn("{}: the reference line of road {} has a gap of {:.3f} m", name_, road.id, gap_m);
      roads.push_back(std::move(road));
    }
    if (roads.empty())
      throw InputError("{}: found no <road> in an <OpenDRIVE>, expected at least one", name_);
    return roads;
  }

 private:
  double number(Node node, const std::string& attribute, double limit = 1e9) const {
    const std::string_view text = node.attribute(attribute.c_str()).value();
    const std::optional<double> value = parse_double(trim(text));
    if (!value || !(std::abs(*value) <= limit))
      document_.fail(node.offset_debug(),
                     fmt::format("<{}> has {}=\"{}\", expected a number within ±{:g}", node.name(),
                                 attribute, excerpt(text), limit));
    return *value;
  }

  Node child(Node parent, const char* tag) const {
    if (!parent.child(tag))
      document_.fail(parent.offset_debug(), fmt::format("<{}> has no <{}>", parent.name(), tag));
    return parent.child(tag);
  }

  std::array<double, 4> cubic(Node node, const std::string& suffix = "") const {
    return {number(node, "a" + suffix), number(node, "b" + suffix), number(node, "c" + suffix),
            number(node, "d" + suffix)};
  }

  Profile profile(Node parent, const char* tag, const char* start = "s", double base_m = 0) const {
    Profile result;
    for (const Node node : parent.children(tag))
      result.pieces.push_back({base_m + number(node, start), cubic(node)});
    std::ranges::stable_sort(result.pieces, {}, &Profile::Piece::start_m);
    return result;
  }

  PlanCurve read_curve(Node node) const {
    PlanCurve curve{.start_m = number(node, "s"),
                    .length_m = number(node, "length", 1e6),
                    .start = {number(node, "x"), number(node, "y"), number(node, "hdg")}};
    if (const Node arc = node.child("arc")) {
      curve.curvatures.fill(number(arc, "curvature"));
    } else if (const Node spiral = node.child("spiral")) {
      curve.curvatures = {number(spiral, "curvStart"), number(spiral, "curvEnd")};
    } else if (const Node poly = node.child("poly3")) {
      curve.kind = PlanCurve::Kind::cubic;
      curve.v = cubic(poly);
    } else if (const Node param = node.child("paramPoly3")) {
      curve.kind = PlanCurve::Kind::parametric;
      curve.u = cubic(param, "U");
      curve.v = cubic(param, "V");
      if (lower_case(param.attribute("pRange").value()) != "arclength")
        curve.p_per_m = 1 / curve.length_m;
    } else if (!node.child("line")) {
      document_.fail(node.offset_debug(),
                     fmt::format("found <{}>, expected line, arc, spiral, poly3 or paramPoly3",
                                 node.first_child().name()));
    }
    return curve;
  }

  LaneSection read_section(Node node) const {
    LaneSection section{.start_m = number(node, "s")};
    std::map<double, Lane> by_id;
    for (const char* side : {"right", "left"}) {
      for (const Node entry : node.child(side).children("lane")) {
        Lane& lane =
            by_id[number(entry, "id")] = {use_of(entry.attribute("type").value()),
                                          profile(entry, "width", "sOffset", section.start_m),
                                          profile(entry, "border", "sOffset", section.start_m)};
        lane.is_reversed = lower_case(entry.attribute("direction").value()) == "reversed";
        for (const Node height : entry.children("height"))
          lane.height.pieces.push_back(
              {section.start_m + number(height, "sOffset"),
               {std::max(number(height, "inner"), number(height, "outer"))}});
        if (lane.use == LaneUse::shoulder && lane.height.at(section.start_m) > 0.05)
          lane.use = LaneUse::pavement;
      }
    }
    for (auto& [id, lane] : by_id) {
      section.lanes.push_back(std::move(lane));
      section.right_count += id < 0 ? 1 : 0;
    }
    return section;
  }

  Road read_road(Node node) const {
    Road road{.id = node.attribute("id").value(),
              .junction = node.attribute("junction").value(),
              .keeps_left = lower_case(node.attribute("rule").value()) == "lht"};
    if (road.junction == "-1") road.junction.clear();
    child(child(node, "planView"), "geometry");
    for (const Node geometry : node.child("planView").children("geometry")) {
      if (const PlanCurve curve = read_curve(geometry); curve.length_m > 1e-9)
        road.plan.push_back(curve);
    }
    std::ranges::stable_sort(road.plan, {}, &PlanCurve::start_m);
    road.elevation = profile(node.child("elevationProfile"), "elevation");
    road.superelevation = profile(node.child("lateralProfile"), "superelevation");
    road.lane_offset = profile(child(node, "lanes"), "laneOffset");
    for (const Node section : node.child("lanes").children("laneSection")) {
      LaneSection read = read_section(section);
      if (section.attribute("singleSide").as_bool() && !road.sections.empty())
        keep_other_side(road.sections.back(), section, read);
      road.sections.push_back(std::move(read));
    }
    std::ranges::stable_sort(road.sections, {}, &LaneSection::start_m);
    for (size_t i = 0; i < road.sections.size(); ++i)
      road.sections[i].end_m =
          i + 1 < road.sections.size() ? road.sections[i + 1].start_m : number(node, "length", 1e6);
    std::erase_if(road.sections, [](const LaneSection& section) {
      return section.end_m - section.start_m < 1e-6 || section.lanes.empty();
    });
    return road;
  }

  std::string name_;
  XmlDocument document_;
};

}  // namespace

RoadNetwork read_opendrive(const std::filesystem::path& file, const Pose& T_world_map) {
  return OpenDriveReader(file).read(T_world_map);
}

}  // namespace slamlab
