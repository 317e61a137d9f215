#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace slamlab {

/// An XML element that remembers where it was written. A path such as "scan/horizontal/samples"
/// names a descendant, and may end in an attribute: "origin/@xyz". Accessors throw InputError on a
/// value of the wrong form.
struct XmlElement {
  std::string name;
  std::string content;  ///< Its own text, trimmed.
  std::vector<std::pair<std::string, std::string>> attributes;
  std::vector<XmlElement> children;
  std::shared_ptr<const std::string> source;
  size_t line = 0;

  static XmlElement parse(std::string bytes, const std::string& source_name);
  static XmlElement load(const std::filesystem::path& file);

  /// The first, or null.
  const XmlElement* find(std::string_view path) const;
  const XmlElement& at(std::string_view path) const;
  std::vector<const XmlElement*> all(std::string_view child_name) const;

  /// Empty where there is none. The path "" is the element itself.
  std::string text(std::string_view path) const;
  std::optional<double> number(std::string_view path) const;
  /// As many as `fallback` has.
  std::vector<double> numbers(std::string_view path, std::vector<double> fallback) const;
  bool flag(std::string_view path, bool fallback = false) const;

  /// Throws InputError("FILE: line N: <NAME>: message").
  [[noreturn]] void fail(std::string_view message) const;
};

}  // namespace slamlab
