#include <map>

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"
#include "io/gazebo/elements.h"
#include "io/gazebo/xacro.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// A world or a model, in its own frame.
struct SdfModel : Description {
  std::map<std::string, Pose> frames;  ///< By their scoped names.
};

/// Something in a model that has a pose.
struct Member {
  const XmlElement* xml = nullptr;
  std::string name;
  std::string relative_to;
  Pose T_relative_member = Pose::Identity();
  std::shared_ptr<const SdfModel> model;
  bool is_merged = false;
};

/// Resolves the `relative_to` of one model's members.
class FrameGraph {
 public:
  explicit FrameGraph(const std::vector<Member>& members) {
    for (const Member& member : members) {
      // Classic lets a joint share its name with a link.
      if (member.xml->name != "joint" || !by_name_.contains(member.name))
        by_name_[member.name] = &member;
      if (member.is_merged) merged_.push_back(&member);
    }
  }

  Pose pose_of(const Member& member, size_t depth = 0) const {
    constexpr size_t max_depth = 1000;
    if (depth > max_depth)
      member.xml->fail("its pose is relative to itself, through a cycle of frames");
    return frame(member.relative_to, *member.xml, depth + 1) * member.T_relative_member;
  }

  Pose frame(const std::string& name, const XmlElement& user, size_t depth = 0) const {
    if (const auto found = by_name_.find(name); found != by_name_.end() && !name.empty())
      return pose_of(*found->second, depth);
    if (name.empty() || name == "__model__" || name == "world") return Pose::Identity();
    const size_t colons = name.find("::");
    const auto outer = by_name_.find(name.substr(0, colons));
    if (outer != by_name_.end() && outer->second->model) {
      const auto& inner = outer->second->model->frames;
      if (const auto found = inner.find(name.substr(colons + 2)); found != inner.end())
        return pose_of(*outer->second, depth) * found->second;
    }
    for (const Member* member : merged_) {
      if (member->model->frames.contains(name))
        return pose_of(*member, depth) * member->model->frames.at(name);
    }
    // That a model is missing is the better error.
    if (outer != by_name_.end()) return Pose::Identity();
    user.fail(fmt::format("there is no frame '{}'", excerpt(name)));
  }

  /// Of a visual or a sensor.
  Pose pose_in_link(const XmlElement& part, const Pose& T_model_link) const {
    const std::string relative_to = part.text("pose/@relative_to");
    if (relative_to.empty()) return read_sdf_pose(part);
    return T_model_link.inverse() * frame(relative_to, part) * read_sdf_pose(part);
  }

 private:
  std::map<std::string, const Member*> by_name_;
  std::vector<const Member*> merged_;
};

/// The newest SDF that a model's folder has.
fs::path file_of_model(const fs::path& folder) {
  if (!fs::is_directory(folder)) return folder;
  std::pair<std::vector<int64_t>, fs::path> newest{{}, folder / "model.sdf"};
  if (!fs::exists(folder / "model.config")) return newest.second;
  XmlElement config;
  try {
    config = XmlElement::load(folder / "model.config");
  } catch (const InputError&) {
    // Authors' addresses in angle brackets are common, and Gazebo bears them.
    if (!fs::exists(newest.second)) throw;
  }
  for (const XmlElement* entry : config.all("sdf")) {
    const std::string text = entry->text("@version");
    std::vector<int64_t> version;
    for (const std::string_view part : split(text, '.'))
      version.push_back(parse_integer(part).value_or(0));
    if (version > newest.first && fs::is_regular_file(folder / entry->content))
      newest = {version, folder / entry->content};
  }
  return newest.second;
}

std::shared_ptr<const SdfModel> standard_ground_plane() {
  SdfModel model;
  const Solid plane{.name = "visual", .kind = Solid::Kind::plane, .size = {100, 100, 1}};
  model.links.push_back({.name = "link", .visuals = {plane}, .collisions = {plane}});
  model.frames = {{"link", Pose::Identity()}, {"__model__", Pose::Identity()}};
  return std::make_shared<SdfModel>(model);
}

bool is_new_gazebo(const XmlElement& world) {
  return std::ranges::any_of(world.all("plugin"), [](const XmlElement* plugin) {
    return plugin->text("@name").starts_with("gz::") ||
           plugin->text("@name").starts_with("ignition::");
  });
}

/// Adds a nested model to the one that holds it. A model that only wraps another is one thing.
void adopt(const Member& member, const Pose& T_outer_model, bool is_alone, SdfModel& outer) {
  constexpr size_t max_frames = 1'000'000;
  const SdfModel& model = *member.model;
  if (outer.frames.size() + outer.links.size() + model.frames.size() > max_frames)
    member.xml->fail("brings the world to over a million links and frames");
  const std::string scope = member.is_merged ? "" : member.name + "::";
  for (Link link : model.links) {
    link.name.insert(0, scope);
    if (!member.is_merged && !is_alone)
      link.thing = link.thing.empty() ? member.name : scope + link.thing;
    link.T_root_link = T_outer_model * link.T_root_link;
    outer.links.push_back(std::move(link));
  }
  for (const LinkJoint& joint : model.joints)
    outer.joints.push_back({scope + joint.name, joint.turns, scope + joint.parent,
                            scope + joint.child, T_outer_model * joint.T_root_joint,
                            T_outer_model.linear() * joint.axis_root});
  for (const Extension& extension : model.extensions)
    outer.extensions.push_back({extension.xml, extension.link.empty() ? "" : scope + extension.link,
                                extension.T_link_sensor});
  for (const auto& [name, pose] : model.frames)
    outer.frames.emplace(scope + name, T_outer_model * pose);
}

class SdfReader {
 public:
  SdfReader(const fs::path& file, const DescriptionOptions& options)
      : resources_(file, options.model_path), options_(options) {}

  Description read(const fs::path& file) {
    const Included& top = load(file, nullptr);
    Description description = *top.model;
    if (const XmlElement* state = top.xml->find("state")) apply_state(*state, description.links);
    if (const XmlElement* place = top.xml->find("spherical_coordinates")) {
      const Geodetic origin{place->number("latitude_deg").value_or(0),
                            place->number("longitude_deg").value_or(0),
                            place->number("elevation").value_or(0)};
      if (origin.lat_deg != 0 || origin.lon_deg != 0) description.origin = origin;
    }
    description.actors = std::move(found_.actors);
    description.files = std::move(found_.files);
    description.left_out.merge(found_.left_out);
    description.missing_models = std::move(found_.missing_models);
    return description;
  }

 private:
  struct Included {
    ExpandedXml document;
    const XmlElement* xml = nullptr;  ///< Its world, model, actor, light or robot.
    std::shared_ptr<const SdfModel> model;
  };

  const Included& load(const fs::path& place, const XmlElement* include) {
    const fs::path file = file_of_model(place), key = fs::weakly_canonical(file);
    if (const auto first = std::ranges::find(open_, key.string()); first != open_.end())
      include->fail(fmt::format("these includes form a cycle: {} -> {}",
                                join(std::vector(first, open_.end()), " -> "), key.string()));
    Included& included = included_[key];
    if (included.model) return included;
    open_.push_back(key);
    found_.files.insert(file);
    included.document = load_expanded_xml(file);
    if (const auto& missing = included.document.missing_packages; !missing.empty())
      found_.left_out.insert("what it includes from packages that are not here: " +
                             join(missing, ", "));
    const XmlElement& root = included.document.root;
    if (root.name == "robot") {
      SdfModel model{read_urdf(root, file, resources_)};
      for (const Link& link : model.links) model.frames[link.name] = link.T_root_link;
      found_.left_out.merge(model.left_out);
      included.xml = &root;
      included.model = std::make_shared<SdfModel>(std::move(model));
    } else {
      for (const char* kind : {"light", "actor", "model", "world"}) {
        if (root.find(kind) != nullptr) included.xml = root.find(kind);
      }
      if (included.xml == nullptr)
        root.fail("expected an <sdf> with a <world> or a <model>, or a URDF's <robot>");
      if (included.xml->name == "world") is_new_ = is_new_gazebo(*included.xml);
      included.model = read_model(*included.xml, file);
    }
    open_.pop_back();
    return included;
  }

  bool is_hidden(const std::string& name) const {
    return options_.is_hidden && options_.is_hidden(name);
  }

  /// Leaves it without a model if there is nothing to add.
  void read_include(const fs::path& file, Member& member) {
    const XmlElement& include = *member.xml;
    const std::string uri = include.at("uri").content, model_name = model_name_of(uri);
    const std::string standard = lower_case(replace_all(model_name, " ", "_"));
    member.name = include.find("name") != nullptr ? include.text("name") : model_name;
    if (is_hidden(member.name)) return;
    const fs::path place = resources_.find(uri, file);
    if (place.empty() || !fs::is_regular_file(file_of_model(place))) {
      if (standard == "ground_plane") {
        member.model = standard_ground_plane();
        if (include.find("name") == nullptr) member.name = standard;
      } else if (standard != "sun") {
        found_.missing_models.insert(uri.starts_with("model://") ? "model://" + model_name : uri);
      }
      return;
    }
    const Included& included = load(place, &include);
    if (include.find("name") == nullptr) member.name = included.xml->text("@name");
    if (is_hidden(member.name)) return;
    if (include.find("pose") == nullptr) member.T_relative_member = read_sdf_pose(*included.xml);
    if (include.find("experimental:params") != nullptr)
      found_.left_out.insert("the changes in <experimental:params>");
    if (included.xml->name == "actor") return add_actor(*included.xml, *included.model, member);
    member.model = included.model;
    member.is_merged = include.flag("@merge");
  }

  /// Classic moves an actor to its waypoints; the new Gazebo takes them from the actor's pose.
  void add_actor(const XmlElement& xml, const SdfModel& body, const Member& member) {
    ScriptedActor actor = read_script(xml);
    actor.name = member.name;
    if (xml.find("skin") == nullptr) actor.links = body.links;
    if (xml.find("skin") == nullptr && actor.links.empty()) return;
    for (auto& [time_s, pose] : actor.waypoints)
      pose = is_new_ ? member.T_relative_member * pose : pose;
    if (actor.waypoints.empty()) actor.waypoints.emplace_back(0, member.T_relative_member);
    found_.actors.push_back(std::move(actor));
  }

  std::vector<Member> read_members(const XmlElement& model, const fs::path& file) {
    static const std::set<std::string> kinds{"link", "joint", "frame", "model", "include", "actor"};
    std::vector<Member> members;
    for (const XmlElement& xml : model.children) {
      if (xml.name == "population" || xml.name == "road")
        found_.left_out.insert('<' + xml.name + '>');
      if (!kinds.contains(xml.name)) continue;
      Member member{&xml, xml.text("@name"), xml.text("pose/@relative_to"), read_sdf_pose(xml)};
      if (member.relative_to.empty() && xml.name == "joint") member.relative_to = xml.text("child");
      if (member.relative_to.empty()) member.relative_to = xml.text("@attached_to");
      if (xml.name == "include") read_include(file, member);
      if (xml.name == "model" && !is_hidden(member.name)) member.model = read_model(xml, file);
      if (xml.name == "actor" && !is_hidden(member.name))
        add_actor(xml, *read_model(xml, file), member);
      // The pose is then that of this frame, and not of the model's own.
      const std::string placed = xml.text("placement_frame") + xml.text("@placement_frame");
      if (member.model && !placed.empty()) {
        if (!member.model->frames.contains(placed))
          xml.fail(fmt::format("its model has no frame '{}' to place", excerpt(placed)));
        member.T_relative_member =
            member.T_relative_member * member.model->frames.at(placed).inverse();
      }
      members.push_back(std::move(member));
    }
    return members;
  }

  void add_link(const Member& member, const FrameGraph& graph, const fs::path& file,
                SdfModel& model) {
    Link link{.name = member.name, .T_root_link = graph.pose_of(member)};
    for (const XmlElement& part : member.xml->children) {
      if (part.name == "sensor")
        model.extensions.push_back({part, link.name, graph.pose_in_link(part, link.T_root_link)});
      if (part.name != "visual" && part.name != "collision") continue;
      std::optional<Solid> solid = read_solid(part, file, resources_, found_.left_out);
      if (!solid) continue;
      solid->T_link_solid = graph.pose_in_link(part, link.T_root_link) * solid->T_link_solid;
      (part.name == "visual" ? link.visuals : link.collisions).push_back(*solid);
    }
    model.links.push_back(std::move(link));
  }

  std::shared_ptr<const SdfModel> read_model(const XmlElement& xml, const fs::path& file) {
    const std::vector<Member> members = read_members(xml, file);
    const FrameGraph graph(members);
    const bool wraps_one = xml.name == "model" && xml.find("link") == nullptr &&
                           xml.all("model").size() + xml.all("include").size() == 1;
    auto model = std::make_shared<SdfModel>();
    model->frames.emplace("__model__", Pose::Identity());
    for (const Member& member : members) {
      const XmlElement& part = *member.xml;
      const Pose T_model_member = graph.pose_of(member);
      model->frames.emplace(member.name, T_model_member);
      if (member.model) adopt(member, T_model_member, wraps_one, *model);
      if (part.name == "link") add_link(member, graph, file, *model);
      if (part.name != "joint") continue;
      const std::string axes = part.text("axis/xyz/@expressed_in");
      const Pose T_model_axes = part.flag("axis/use_parent_model_frame") ? Pose::Identity()
                                : axes.empty()                           ? T_model_member
                                                                         : graph.frame(axes, part);
      model->joints.push_back(
          {member.name, part.text("@type") == "revolute" || part.text("@type") == "continuous",
           part.text("parent"), part.text("child"), T_model_member,
           T_model_axes.linear() *
               Vector3(part.numbers("axis/xyz", {0, 0, 1}).data()).normalized()});
    }
    for (const XmlElement* plugin : xml.all("plugin")) model->extensions.push_back({*plugin});
    return model;
  }

  Resources resources_;
  const DescriptionOptions& options_;
  std::map<fs::path, Included> included_;
  std::vector<std::string> open_;  ///< The files that are being read, the outermost first.
  Description found_;              ///< What belongs to no one model.
  bool is_new_ = false;
};

}  // namespace

const Link* Description::link(std::string_view name) const {
  const auto found = std::ranges::find(links, name, &Link::name);
  return found != links.end() ? &*found : nullptr;
}

Description read_description(const fs::path& file, const DescriptionOptions& options) {
  return SdfReader(file, options).read(file);
}

bool is_description_file(const fs::path& file) {
  return std::set<std::string>{".world", ".sdf", ".urdf", ".xacro", ".model"}.contains(
      extension_of(file));
}

void refuse_missing_models(const Description& description, const fs::path& file) {
  const std::vector uris(description.missing_models.begin(), description.missing_models.end());
  if (uris.empty()) return;
  std::vector<std::string> names;
  std::ranges::transform(uris, std::back_inserter(names), model_name_of);
  throw InputError(
      "{}: needs {} that this machine lacks: {}. Fetch them:\n{}or add their folder to "
      "GZ_SIM_RESOURCE_PATH",
      file.string(), count_of(uris.size(), "model"), printable(join(names, ", ")),
      advice_on_fetching(uris));
}

}  // namespace slamlab
