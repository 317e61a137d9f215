#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace slamlab {

/// An IFC model as Assimp reads it, which knows only IFC2x3.
struct PlainIfc {
  std::string text;
  std::map<std::string, std::string>
      elements;  ///< The classes of those that have a shape, by GUID.
  /// The GUID of the element that each opening voids, by its own. Assimp leaves many openings
  /// uncut, so `text` has them as plain elements, for the caller to subtract.
  std::map<std::string, std::string> hosts;
};

/// Rewrites what IFC4 adds to the geometry: indexed curves, face sets, new classes and attributes
/// that became optional. Throws InputError.
PlainIfc read_as_ifc2x3(const std::filesystem::path& file);

}  // namespace slamlab
