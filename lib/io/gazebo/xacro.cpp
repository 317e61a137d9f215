#include "io/gazebo/xacro.h"

#include <algorithm>

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/process.h"
#include "core/program.h"
#include "core/text.h"
#include "io/foreign_formats.h"
#include "io/gazebo/resources.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

bool uses_xacro(const XmlElement& element) {
  const auto has_find = [](const std::string& text) {
    return text.find("$(find ") != std::string::npos;
  };
  // Launch files fill in what plugins name, and we read none of those files.
  if (element.name == "plugin") return false;
  return element.name.starts_with("xacro:") || has_find(element.content) ||
         has_find(element.text("@filename")) || std::ranges::any_of(element.children, uses_xacro);
}

struct Expansion {
  int exit_status = 0;
  std::string text;  ///< The XML, or else what went wrong.
  std::vector<std::string> unknown_packages;
};

/// scripts/expand-xacro has the other side.
Expansion run_xacro(const fs::path& file, const std::vector<std::string>& packages) {
  constexpr double timeout_s = 60, memory_mb = 2000;
  const ScratchFolder scratch;
  ProcessRequest request{{"python3", share_folder() / "scripts/expand-xacro", fs::absolute(file),
                          scratch.path() / "expanded", scratch.path() / "unknown"},
                         fs::absolute(file).parent_path(),
                         scratch.path() / "log",
                         timeout_s,
                         memory_mb};
  request.arguments.insert(request.arguments.end(), packages.begin(), packages.end());
  const ProcessResult result = run_process(request);
  if (!fs::exists(scratch.path() / "unknown"))
    throw InputError("{}: needs xacro, which did not run ({}); install it: {} xacro", file.string(),
                     result.description,
                     fs::weakly_canonical(share_folder() / "scripts/setup").string());
  Expansion expansion{result.exit_status,
                      read_text(scratch.path() / (result.exit_status == 0 ? "expanded" : "log"))};
  const std::string names = read_text(scratch.path() / "unknown");
  for (std::string_view rest = names; !trim(rest).empty();)
    expansion.unknown_packages.emplace_back(take_word(rest));
  return expansion;
}

}  // namespace

ExpandedXml load_expanded_xml(const fs::path& file) {
  refuse_foreign_format(file);
  XmlElement plain = XmlElement::load(file);
  if (!uses_xacro(plain)) return {std::move(plain)};
  // Each run names the packages that it asked for, which may include more.
  std::vector<std::string> packages;
  Expansion expansion;
  size_t known = 0;
  do {
    known = packages.size();
    expansion = run_xacro(file, packages);
    for (const std::string& name : expansion.unknown_packages) {
      if (const fs::path folder = find_package(name, file); !folder.empty())
        packages.push_back(name + '=' + folder.string());
    }
  } while (packages.size() > known);

  if (expansion.exit_status != 0)
    throw InputError("{}: xacro: {}{}", file.string(), printable(trim(expansion.text)),
                     expansion.unknown_packages.empty()
                         ? ""
                         : "; it may need one of these packages, which are neither beside its own "
                           "nor in ROS's paths: " +
                               join(expansion.unknown_packages, ", "));
  return {XmlElement::parse(expansion.text, file.string() + ", expanded"),
          expansion.unknown_packages};
}

}  // namespace slamlab
