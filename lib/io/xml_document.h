#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>

namespace slamlab {

/// pugixml's tree of a file's bytes, in whatever encoding they state, and the lines of its nodes.
class XmlDocument : public pugi::xml_document {
 public:
  /// Throws InputError.
  XmlDocument(std::string bytes, std::string source_name);

  /// Of a node's offset_debug(). Quick while the offsets rise.
  size_t line_at(ptrdiff_t offset) const;
  /// Throws InputError("FILE: line N: message").
  [[noreturn]] void fail(ptrdiff_t offset, std::string_view message) const;

 private:
  std::string text_;
  std::string source_name_;
  mutable ptrdiff_t counted_ = 0;
  mutable size_t line_ = 1;
};

}  // namespace slamlab
