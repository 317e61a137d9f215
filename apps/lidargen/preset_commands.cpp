

#include <fmt/core.h>

#include "config/presets.h"
#include "lidargen/commands.h"
#include "starter/starter.h"

namespace slamlab {

void describe_list(Command command) {
  command.examples("  lidargen list | grep -i ouster").run([] {
    for (const char* kind : {"sensors", "rigs", "materials"}) {
      fmt::print("{} ({})\n", kind,
                 std::filesystem::canonical(share_folder() / "configs" / kind).string());
      for (const std::string& name : preset_names(kind)) {
        fmt::print("  {:<18}{}\n", name, resolve_preset(kind, name).string_or("description", ""));
      }
    }
    fmt::print("scenes (for lidargen init --from)\n");
    for (const std::string& name : shipped_scenes()) {
      fmt::print(
          "  {:<18}{}\n", name,
          Json::load(share_folder() / "scenes" / name / "scene.json").string_or("description", ""));
    }
    return ExitStatus::done;
  });
}

void describe_init(Command command) {
  struct Arguments {
    std::filesystem::path folder;
    StarterWish wish;
    std::vector<std::string> model_path, assignments, via;
  };
  const auto args = std::make_shared<Arguments>();
  StarterWish& wish = args->wish;
  command.add("folder", args->folder, "DIR", "Where the scene, its path and a matrix go")
      .add("--from", wish.from, "FILE_OR_NAME",
           "A Gazebo world, floor plan, IFC model, mesh or map; or a shipped scene (default: "
           "warehouse)")
      .add("--rig", wish.rig, "FILE_OR_NAME",
           "A robot's URDF, xacro or SDF, a rig's JSON, or a preset")
      .add("--cell-m", wish.cell_m, "SIZE", "Of a pixel, for a floor plan that is only an image")
      .add("--model-path", args->model_path, "DIR", "A folder of Gazebo models; repeatable")
      .add("--length-m", wish.length_m, "L", "Of the path (default: one round)")
      .add("--via", args->via, "X,Y[,Z]", "Start here, and not on the main floor")
      .flag("--ground", wish.adds_ground, "Put a floor under a model that has none")
      .flag("--clutter", wish.adds_clutter, "Furnish its rooms, even if they are not bare")
      .flag("--no-clutter", wish.stays_bare, "Leave a bare building unfurnished")
      .add("--set", args->assignments, "KEY=VALUE", "Write this value into the scene; repeatable")
      .examples(
          "  lidargen init mine --from warehouse.world --rig robot.urdf.xacro\n"
          "  lidargen init mine --from plan.png --cell-m 0.02\n"
          "  lidargen init my_scene --from hallway")
      .run([args] {
        args->wish.model_path.assign(args->model_path.begin(), args->model_path.end());
        for (const std::string& text : args->assignments)
          args->wish.overrides.push_back(Json::parse_assignment(text));
        std::ranges::transform(args->via, std::back_inserter(args->wish.start), parse_via);
        fmt::print("{}", write_starter(args->folder, args->wish));
        return ExitStatus::done;
      });
}

}  // namespace slamlab
