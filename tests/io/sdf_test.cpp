#include "io/gazebo/description.h"
#include "support/support.h"

#ifdef SLAMLAB_SDFORMAT
#include <sdf/Link.hh>
#include <sdf/Model.hh>
#include <sdf/Root.hh>
#endif

namespace slamlab {

namespace {

#ifdef SLAMLAB_SDFORMAT

/// Models in models, with links and frames that are placed against each other at random.
std::string random_model(const std::string& name, int depth, const std::string& pose,
                         Draws& draws) {
  std::vector<std::string> frames{"__model__"};
  const auto random_pose = [&] {
    const Vector3 at = draws.within<Vector3>(3), rpy = draws.within<Vector3>(1.5);
    const auto against = static_cast<size_t>(draws.between(0, frames.size() - 1e-6));
    return fmt::format("<pose relative_to='{}'>{} {} {} {} {} {}</pose>", frames[against], at.x(),
                       at.y(), at.z(), rpy.x(), rpy.y(), rpy.z());
  };
  std::string xml = fmt::format("<model name='{}'>{}", name, pose);
  for (int i = 0; i < 3; ++i) {
    xml += fmt::format("<link name='link{}'>{}</link>", i, random_pose());
    frames.push_back(fmt::format("link{}", i));
    xml += fmt::format("<frame name='frame{}'>{}</frame>", i, random_pose());
    frames.push_back(fmt::format("frame{}", i));
    if (depth == 0) continue;
    xml += random_model(fmt::format("inner{}", i), depth - 1, random_pose(), draws);
    frames.push_back(fmt::format("inner{}::frame1", i));
  }
  return xml + "</model>";
}

TEST(Sdf, LinksLieWhereGazebosOwnReaderPutsThem) {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    Draws draws(seed);
    const TempFolder folder;
    const auto file = folder.write(
        "model.sdf", "<sdf version='1.9'>" + random_model("top", 2, "", draws) + "</sdf>");
    sdf::Root peer;
    ASSERT_TRUE(peer.Load(file).empty());
    const Description ours = read_description(file);
    ASSERT_EQ(ours.links.size(), 39U);
    for (const Link& link : ours.links) {
      // The peer resolves a pose within one model, so the models are walked from the top.
      const sdf::Model* model = peer.Model();
      ignition::math::Pose3d T_top, step;
      std::string rest = link.name;
      for (size_t colons = 0; (colons = rest.find("::")) != std::string::npos;
           rest.erase(0, colons + 2)) {
        model = model->ModelByName(rest.substr(0, colons));
        model->SemanticPose().Resolve(step);
        T_top = T_top * step;
      }
      model->LinkByName(rest)->SemanticPose().Resolve(step);
      T_top = T_top * step;
      const Pose expected =
          make_pose(Quaternion(T_top.Rot().W(), T_top.Rot().X(), T_top.Rot().Y(), T_top.Rot().Z()),
                    {T_top.X(), T_top.Y(), T_top.Z()});
      // It prints poses to six places on the way.
      EXPECT_LT(pose_difference(link.T_root_link, expected).norm(), 1e-3) << link.name;
    }
  }
}

#endif

TEST(Sdf, APlacementFrameLandsOnThePose) {
  const TempFolder folder;
  folder.write("mug.sdf",
               "<sdf version='1.8'><model name='mug'><link name='body'/><frame name='foot'><pose>0 "
               "0 -0.1 0 0 0</pose></frame></model></sdf>");
  const Description world =
      read_description(folder.write("a.world", R"(<sdf version='1.11'><world name='w'>
    <include><uri>mug.sdf</uri><placement_frame>foot</placement_frame><pose degrees='true'>1 2 0.8 0 0 90</pose></include></world></sdf>)"));
  ASSERT_NE(world.link("mug::body"), nullptr);
  EXPECT_TRUE(
      world.link("mug::body")
          ->T_root_link.isApprox(make_pose(rotation_from_rpy({0, 0, M_PI / 2}), {1, 2, 0.9})));
}

TEST(Sdf, FramesThatCannotBeResolvedAreNamed) {
  const TempFolder folder;
  const auto reading = [&](const std::string& members) {
    return [=, &folder] {
      read_description(
          folder.write("a.sdf", "<sdf><model name='m'>\n" + members + "</model></sdf>"));
    };
  };
  EXPECT_THAT(reading("<link name='a'><pose relative_to='b'/></link>"),
              is_refused_with("line 2", "no frame 'b'"));
  EXPECT_THAT(
      reading("<link name='a'><pose relative_to='b'/></link><frame name='b' attached_to='a'/>"),
      is_refused_with("cycle"));
  EXPECT_THAT(reading("<link name='a'><pose>1 2 3</pose></link>"),
              is_refused_with("line 2", "<pose>", "6 numbers"));
}

}  // namespace

}  // namespace slamlab
