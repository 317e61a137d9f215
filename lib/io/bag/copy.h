#pragma once

#include "io/bag/reader.h"

namespace slamlab {

/// What a copy of a bag leaves out.
struct BagOmissions {
  std::set<std::string> topics;
  std::set<std::string> links;         ///< Of TF, as "parent.child".
  std::set<std::string> point_fields;  ///< These stay in their clouds, as zeros.

  bool empty() const { return topics.empty() && links.empty() && point_fields.empty(); }
};

/// Writes all else as it is, and in the same storage: into one file if `destination` has an
/// extension, and else into a folder.
void copy_bag(const BagReader& bag, const BagOmissions& omitted,
              const std::filesystem::path& destination);

}  // namespace slamlab
