#include "slamlab/generate.h"

#include "api/boundary.h"
#include "core/log.h"
#include "dataset/generate.h"

namespace slamlab {

std::string write_dataset(const DatasetRequest& request) {
  return at_boundary([&] {
    ScenarioRequest scenario{.scene_file = request.scene,
                             .trajectory_file = request.trajectory,
                             .seed = request.seed,
                             .ideal = request.ideal};
    if (!request.rig.empty()) scenario.rig = Json::from_option("rig", request.rig);
    for (const std::string& text : request.overrides)
      scenario.overrides.push_back(Json::parse_assignment(text));
    if (request.seed.value_or(0) < 0)
      throw InputError("seed: found {}, expected 0 or more", *request.seed);
    if (request.formats.empty()) throw InputError("formats: found none, expected at least one");

    const GenerateOptions options{.output = {.formats = formats_named(request.formats)},
                                  .force = request.force,
                                  .threads = request.threads};
    log::set_quiet(true);
    return generate_dataset(scenario, request.destination, options);
  });
}

}  // namespace slamlab
