#pragma once

#include <map>
#include <string>

#include "scene/object_spec.h"

namespace slamlab {

/// What a generator builds with: the shipped materials, or those that the user gives in their
/// place.
class Palette {
 public:
  /// From a generator's keys "realism" and "materials". `realism` is the scene's.
  Palette(const Json& generator, Realism realism);

  Realism realism() const { return realism_; }
  bool is_field() const { return realism_ == Realism::field; }

  Material material(const char* preset) const;
  /// An object with a class and a material, and as yet no shape.
  ObjectSpec styled(const char* label, const char* preset) const;

 private:
  Realism realism_;
  std::map<std::string, Material> replaced_;
};

}  // namespace slamlab
