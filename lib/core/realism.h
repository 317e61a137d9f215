#pragma once

#include "core/json.h"

namespace slamlab {

/// Which defaults a scene has: those of a perfect world, or those of a real one.
enum class Realism { clean, field };

/// The object's key "realism".
Realism read_realism(const Json& object, Realism fallback);

/// A preset keeps under its key "field" what differs in a real world. This lays that over the
/// preset's other keys, or leaves it out.
Json at_realism(Json preset, Realism realism);

/// A key that takes true for its defaults, false, or an object. Null when it is off, and an object
/// otherwise.
Json switched_on(const Json* json, bool by_default = false);

}  // namespace slamlab
