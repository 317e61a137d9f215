#pragma once

#include "io/dataset/format.h"

namespace slamlab {

/// A message type as a bag states it, which is all that it takes to copy messages of any type.
struct StoredType {
  std::string name;
  std::string message_encoding = "cdr";
  std::string definition_encoding;
  std::string definition;  ///< Empty where the bag has none.
  std::string md5sum;      ///< ROS 1's.
};

}  // namespace slamlab
