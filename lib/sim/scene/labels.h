#pragma once

#include <cstdint>
#include "config/fields.h"

namespace slamlab {

inline constexpr uint32_t outlier_class = 1;

constexpr bool is_moving_class(uint32_t label_class) {
  return label_class >= 251 && label_class <= 259;
}

/// A SemanticKITTI class, given by its name or its number.
uint16_t read_label_class(const Json& label);
void declare_label(const Fields& fields, uint16_t& label_class);

/// The name of its class, or else its number.
std::string label_name(uint32_t label);

/// Vehicles and people are numbered as instances; roads, walls and the like are not.
bool has_instances(uint16_t label_class);

/// "moving-car" for "car", and so on; for a class that has no moving form, plain "moving".
uint16_t moving_class(uint16_t label_class);

}  // namespace slamlab
