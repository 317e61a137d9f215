#pragma once

#include <stdexcept>

#include "core/error.h"

namespace slamlab {

/// Runs `body`, and turns its InputError into a type that callers of the library can name.
template <typename Body>
auto at_boundary(const Body& body) {
  try {
    return body();
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

}  // namespace slamlab
