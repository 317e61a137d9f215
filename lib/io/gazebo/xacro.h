#pragma once

#include <filesystem>

#include "io/xml.h"

namespace slamlab {

struct ExpandedXml {
  XmlElement root;
  /// Which it includes files of, and has done without.
  std::vector<std::string> missing_packages;
};

/// An XML file, expanded by xacro if it uses any of its elements or a $(find ...).
ExpandedXml load_expanded_xml(const std::filesystem::path& file);

}  // namespace slamlab
