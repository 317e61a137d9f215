#include "sweep/plan.h"

#include <algorithm>
#include <cctype>

#include "core/error.h"
#include "core/text.h"

namespace slamlab {
namespace {

constexpr size_t max_runs = 1'000'000;

/// One value of each of some axes.
using Choice = std::vector<std::pair<const Matrix::Axis*, Json>>;

template <typename Predicate>
std::vector<Choice> combinations(const std::vector<Matrix::Axis>& axes, Predicate applies) {
  std::vector<Choice> choices(1);
  for (const Matrix::Axis& axis : axes) {
    if (!applies(axis)) continue;
    std::vector<Choice> extended;
    for (const Choice& choice : choices) {
      for (const Json& value : axis.values)
        extended.emplace_back(choice).emplace_back(&axis, value);
    }
    choices = std::move(extended);
  }
  return choices;
}

/// The number keeps it unique, whatever is left of the name.
std::string folder_name(const char* parent, size_t number, std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char c) { return c >= 0x80 || (std::isalnum(c) == 0 && c != '-'); }, '_');
  return fmt::format("{}/{:04}-{}", parent, number, name.substr(0, 80));
}

void check_size(const Matrix& matrix) {
  double runs =
      1.0 * matrix.scenes.size() * matrix.rigs.size() * matrix.systems.size() * matrix.seeds.size();
  for (const Matrix::Axis& axis : matrix.axes) runs *= axis.values.size();
  if (runs > max_runs)
    throw InputError("the matrix has {:.3g} runs, expected at most {}", runs, max_runs);
}

class Planner {
 public:
  explicit Planner(const Matrix& matrix) : matrix_(matrix) {}

  void add_datasets(const Matrix::SceneEntry& scene, const Matrix::RigEntry& rig,
                    const Choice& choice) {
    ScenarioRequest request{.scene_file = scene.scene_file,
                            .trajectory_file = scene.trajectory_file,
                            .rig = rig.definition};
    RunResult identity{.scene = scene.name, .rig = rig.name};
    for (const auto& [axis, value] : choice) {
      request.overrides.emplace_back(axis->path, value);
      identity.varied.emplace_back(axis->key, value);
    }
    const SceneSettings settings = read_scene_settings(request);
    if (checked_paths_.insert(scene.trajectory_file).second) read_robot_path(request, settings);

    for (const std::optional<int64_t> seed : matrix_.seeds) {
      request.seed = seed;
      identity.seed = seed.value_or(settings.seed);
      datasets_.push_back({folder_name("datasets", datasets_.size() + 1, scene.name), request, {}});
      for (const Wrapper& system : matrix_.systems) add_runs(system, identity, settings.rig);
    }
  }

  std::vector<PlannedDataset> finish() { return std::move(datasets_); }

 private:
  void add_runs(const Wrapper& system, const RunResult& identity, const Rig& rig) {
    const auto applies = [&](const Matrix::Axis& axis) {
      return axis.is_of_system && system.has_parameter(axis.path);
    };
    for (const Choice& choice : combinations(matrix_.axes, applies)) {
      PlannedRun& run = datasets_.back().runs.emplace_back(PlannedRun{system, identity});
      run.result.system = system.name;
      for (const std::string& type : system.needs) {
        const auto is_mounted = [&](std::string_view option) {
          return std::ranges::count(rig.mounts(), option, &Mount::type) > 0;
        };
        if (std::ranges::any_of(split(type, '|'), is_mounted)) continue;
        run.result.status = RunStatus::skipped;
        run.result.message = fmt::format("the rig has no sensor of the type {}", type);
      }
      run.result.folder = folder_name("runs", ++run_count_, identity.scene + '-' + system.name);
      for (const auto& [axis, value] : choice) {
        run.system.parameters.set(axis->path, value);
        run.result.varied.emplace_back(axis->key, value);
      }
    }
  }

  const Matrix& matrix_;
  std::vector<PlannedDataset> datasets_;
  std::set<std::filesystem::path> checked_paths_;
  size_t run_count_ = 0;
};

}  // namespace

std::vector<PlannedDataset> plan_sweep(const Matrix& matrix) {
  check_size(matrix);
  const std::vector<Choice> choices =
      combinations(matrix.axes, [](const Matrix::Axis& axis) { return !axis.is_of_system; });
  Planner planner(matrix);
  for (const Matrix::SceneEntry& scene : matrix.scenes) {
    for (const Matrix::RigEntry& rig : matrix.rigs) {
      for (const Choice& choice : choices) planner.add_datasets(scene, rig, choice);
    }
  }
  return planner.finish();
}

}  // namespace slamlab
