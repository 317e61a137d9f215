#include "io/cloud/open3d_helper.h"

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/process.h"
#include "core/program.h"
#include "core/text.h"

namespace slamlab {

namespace {

/// Returns the bytes that it wrote.
std::string run_helper(const char* job, double cell_m,
                       const std::vector<std::string_view>& inputs) {
  const std::filesystem::path program =
      share_folder().parent_path().parent_path() / "bin/slamlab-open3d";
  if (!exists(program))
    throw std::runtime_error(
        fmt::format("this needs {}, which is built where Open3D is installed; run scripts/build",
                    program.string()));
  const ScratchFolder scratch;
  ProcessRequest request{
      {program, job, fmt::format("{}", cell_m), "out"}, scratch.path(), scratch.path() / "log"};
  for (const std::string_view bytes : inputs) {
    request.arguments.push_back(fmt::format("in{}", request.arguments.size()));
    OutputFile file(scratch.path() / request.arguments.back());
    file.write(bytes);
    file.close();
  }
  if (const ProcessResult result = run_process(request);
      result.outcome != ProcessResult::Outcome::succeeded)
    throw std::runtime_error(fmt::format("slamlab-open3d: {}: {}", result.description,
                                         printable(read_start(request.log_file, 500))));
  return read_bytes(scratch.path() / "out");
}

}  // namespace

std::vector<Surfel> reconstruct_surface(const std::vector<SurveyPoint>& survey, double cell_m) {
  return values_in<Surfel>(run_helper("surface", cell_m, {bytes_of(std::span(survey))}));
}

std::vector<Pose> guess_alignments(const Cloud& source, const Cloud& target, double cell_m) {
  return values_in<Pose>(
      run_helper("align", cell_m, {bytes_of(std::span(source)), bytes_of(std::span(target))}));
}

}  // namespace slamlab
