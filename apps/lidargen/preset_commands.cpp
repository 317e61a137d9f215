

#include <fmt/core.h>

#include <algorithm>

#include "config/presets.h"
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/text.h"
#include "lidargen/commands.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> shipped_scenes() {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(share_folder() / "scenes")) {
    if (fs::exists(entry.path() / "scene.json")) names.push_back(entry.path().filename().string());
  }
  std::ranges::sort(names);
  return names;
}

/// The copies are the user's to edit, so nothing here ever replaces a file.
ExitStatus copy_scene(const std::string& name, const fs::path& folder) {
  Json::from_option("--from", name).choice(shipped_scenes());
  const std::vector<fs::path> files(fs::directory_iterator(share_folder() / "scenes" / name), {});
  for (const fs::path& file : files) {
    if (fs::exists(folder / file.filename()))
      throw InputError("{}: already exists; choose another folder",
                       (folder / file.filename()).string());
  }
  fs::create_directories(folder);
  // The schemas stay where they are, so the copies name them by their full path.
  const std::string schemas = fs::canonical(share_folder() / "configs/schemas").string();
  for (const fs::path& file : files)
    write_file(folder / file.filename(),
               replace_all(read_bytes(file), "../../configs/schemas", schemas));
  fmt::print("Edit the files, then run:\n  lidargen {} {} -o {}\n",
             (folder / "scene.json").string(), (folder / "trajectory.csv").string(),
             (folder / "dataset").string());
  return ExitStatus::done;
}

}  // namespace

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
  const auto folder = std::make_shared<fs::path>();
  const auto name = std::make_shared<std::string>("warehouse");
  command.add("folder", *folder, "DIR", "Where the scene and its trajectory go")
      .add("--from", *name, "NAME", "The shipped scene to start from (default: warehouse)")
      .examples("  lidargen init my_scene --from hallway")
      .run([=] { return copy_scene(*name, *folder); });
}

}  // namespace slamlab
