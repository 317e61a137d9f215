#include <omp.h>
#include <open3d/utility/Logging.h>

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/program.h"
#include "io/cloud/open3d_helper.h"
#include "surfaces/jobs.h"

int main(int argc, char** argv) {
  using namespace slamlab;
  const std::vector<std::string> words(argv + 1, argv + argc);
  return run_program([&] {
    const bool is_surface = words.size() == 4 && words[0] == "surface";
    if (!is_surface && !(words.size() == 5 && words[0] == "align"))
      throw InputError(
          "slamlab-open3d is a helper of lidargen and slameval, and is not run by hand");
    open3d::utility::SetVerbosityLevel(open3d::utility::VerbosityLevel::Error);
    // Open3D's results depend on the order of its threads.
    omp_set_num_threads(1);
    const double cell_m = std::stod(words[1]);
    OutputFile out(words[2]);
    if (is_surface) {
      const std::vector<Surfel> surfels =
          cut_into_surfels(values_in<SurveyPoint>(read_bytes(words[3])), cell_m);
      out.write(bytes_of(std::span(surfels)));
    } else {
      const std::vector<Pose> poses = match_features(
          values_in<Point>(read_bytes(words[3])), values_in<Point>(read_bytes(words[4])), cell_m);
      out.write(bytes_of(std::span(poses)));
    }
    out.close();
    return ExitStatus::done;
  });
}
