#pragma once

#include "core/json.h"

namespace slamlab {

/// The errors that any real sensor of this one's type has, for the keys that `settings` leaves out.
/// A preset has its own figures for most.
Json field_defaults(const Json& settings);

}  // namespace slamlab
