#include <cmath>
#include <unordered_map>

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/text.h"
#include "io/compression.h"
#include "io/geo/footprints.h"
#include "io/xml.h"

namespace slamlab {

namespace {

using NodeIds = std::vector<std::string>;

Json tags_of(const XmlElement& element) {
  Json tags = Json::Object{};
  for (const XmlElement* tag : element.all("tag")) tags.set(tag->text("@k"), tag->text("@v"));
  return tags;
}

/// A roof on posts, or what lies below the street, has no walls to see.
bool is_building(const XmlElement& element, const Json& tags) {
  const std::string kind = tags.string_or("building", "no");
  return kind != "no" && kind != "roof" && kind != "carport" &&
         tags.string_or("location", "") != "underground" && element.text("@action") != "delete";
}

/// A multipolygon's ring may consist of several ways, each in either direction. Empty when one
/// stays open.
std::vector<NodeIds> join_into_rings(std::vector<NodeIds> ways) {
  std::vector<NodeIds> rings;
  while (!ways.empty()) {
    NodeIds ring = std::move(ways.back());
    ways.pop_back();
    if (ring.size() < 2) return {};
    while (ring.front() != ring.back()) {
      const auto next = std::ranges::find_if(ways, [&](const NodeIds& way) {
        return !way.empty() && (way.front() == ring.back() || way.back() == ring.back());
      });
      if (next == ways.end()) return {};
      if (next->front() != ring.back()) std::ranges::reverse(*next);
      ring.insert(ring.end(), next->begin() + 1, next->end());
      ways.erase(next);
    }
    if (ring.size() > 3) rings.push_back(std::move(ring));
  }
  return rings;
}

}  // namespace

Footprints read_osm_buildings(const std::filesystem::path& file) {
  if (extension_of(file) == ".pbf")
    throw InputError(
        "{0}: is OpenStreetMap's PBF, which is not read; convert it: osmium cat {0} -o map.osm",
        file.string());
  const XmlElement osm = XmlElement::parse(read_unzipped(file), file.string());
  if (osm.name != "osm") osm.fail("expected OpenStreetMap's <osm>");
  std::unordered_map<std::string, Point> nodes;
  for (const XmlElement* node : osm.all("node")) {
    const std::optional<double> lon_deg = node->number("@lon"), lat_deg = node->number("@lat");
    if (!lon_deg || !lat_deg) continue;
    if (std::abs(*lon_deg) > 180 || std::abs(*lat_deg) > 90) node->fail("is not on the Earth");
    nodes[node->text("@id")] = {*lon_deg, *lat_deg, NAN};
  }
  std::unordered_map<std::string, NodeIds> ways;
  for (const XmlElement* way : osm.all("way")) {
    for (const XmlElement* node : way->all("nd"))
      ways[way->text("@id")].push_back(node->text("@ref"));
  }

  Footprints content{.system = {.epsg = 4326}};
  size_t incomplete = 0;
  for (const XmlElement& element : osm.children) {
    GeoFeature feature{.properties = tags_of(element)};
    if (!is_building(element, feature.properties)) continue;
    std::vector<NodeIds> members;
    if (element.name == "way") members.push_back(ways[element.text("@id")]);
    for (const XmlElement* member : element.all("member")) {
      if (member->text("@type") == "way" &&
          feature.properties.string_or("type", "") == "multipolygon")
        members.push_back(ways[member->text("@ref")]);
    }
    if (members.empty()) continue;
    bool has_all_nodes = true;
    for (const NodeIds& ids : join_into_rings(std::move(members))) {
      PointChain& ring = feature.rings.emplace_back();
      for (const std::string& id : ids) {
        has_all_nodes &= nodes.contains(id);
        if (has_all_nodes) ring.push_back(nodes.at(id));
      }
    }
    if (has_all_nodes && !feature.rings.empty()) {
      content.features.push_back(std::move(feature));
    } else {
      ++incomplete;
    }
  }
  if (incomplete > 0)
    log::warn("{}: left out {} whose outline the extract cuts off", file.string(),
              count_of(incomplete, "building"));
  return content;
}

}  // namespace slamlab
