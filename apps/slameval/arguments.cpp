#include "slameval/arguments.h"

#include <cmath>

#include "core/error.h"
#include "core/files.h"
#include "core/hash.h"
#include "core/output/staged_files.h"
#include "core/text.h"
#include "report/score_sheet.h"

namespace slamlab {

namespace fs = std::filesystem;

std::vector<double> parse_number_list(const std::string& option, const std::string& text) {
  std::vector<double> numbers;
  for (const std::string_view word : split(text, ',')) {
    numbers.push_back(parse_double(trim(word)).value_or(NAN));
    if (std::isnan(numbers.back()))
      throw InputError("{}: found '{}', expected numbers with commas between", option, text);
  }
  return numbers;
}

void check_output_file(const fs::path& file, bool force, const std::vector<fs::path>& inputs) {
  if (file.empty()) return;
  if (fs::is_directory(file))
    throw InputError("{}: is a folder, expected a file's name", file.string());
  if (!fs::is_directory(fs::absolute(file).parent_path()))
    throw InputError("{}: its folder does not exist", file.string());
  if (!fs::is_regular_file(file)) return;
  for (const fs::path& input : inputs) {
    if (std::error_code missing; fs::equivalent(file, input, missing)) {
      throw InputError("{}: is an input, and is never replaced; choose another name",
                       file.string());
    }
  }
  if (!force) throw InputError("{}: already exists; replace it with --force", file.string());
}

namespace {

/// A folder's is that of its files' names and hashes. A pipe cannot be read again, and has none.
Json hash_of_input(const fs::path& input) {
  if (!fs::is_directory(input)) return fs::is_regular_file(input) ? Json(hash_file(input)) : Json();
  std::vector<std::string> lines;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(input)) {
    if (entry.is_regular_file())
      lines.push_back(entry.path().lexically_relative(input).string() + ' ' +
                      hash_file(entry.path()));
  }
  std::ranges::sort(lines);
  return fmt::format("{:016x}", hash_bytes(join(lines, "\n")));
}

}  // namespace

Json provenance_of(const std::vector<fs::path>& inputs) {
  Json::Array list;
  for (const fs::path& input : inputs) {
    if (!input.empty())
      list.emplace_back(
          Json::Object{{"path", printable(input.string())}, {"xxh64", hash_of_input(input)}});
  }
  return Json::Object{{"program_version", std::string(program_version())}, {"inputs", list}};
}

void OutputArguments::add_to(Command& command) {
  command.group("Output")
      .flag("--json", json, "Print JSON in place of the table")
      .add("--csv", csv, "FILE", "Write each error")
      .add("--plot", plot, "FILE", "Draw the errors, as .svg or .html")
      .flag("--force", force, "Replace these files if they exist");
}

void OutputArguments::check(const std::vector<fs::path>& inputs) const {
  if (!plot.empty() && extension_of(plot) != ".svg" && extension_of(plot) != ".html") {
    throw InputError("--plot: found '{}', expected a name that ends in .svg or .html",
                     plot.string());
  }
  check_output_file(csv, force, inputs);
  check_output_file(plot, force, inputs);
}

ExitStatus OutputArguments::show(const ScoreSheet& sheet,
                                 const std::vector<fs::path>& inputs) const {
  StagedFiles files;
  if (!csv.empty()) files.add(csv, sheet.csv());
  if (!plot.empty())
    files.add(plot, extension_of(plot) == ".svg" ? render_svg(sheet.charts()) : sheet.html());
  files.commit();
  Json record = sheet.json;
  if (json) record.merge(provenance_of(inputs));
  fmt::print("{}", json ? record.dump() : sheet.text);
  return ExitStatus::done;
}

}  // namespace slamlab
