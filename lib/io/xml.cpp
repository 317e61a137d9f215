#include "io/xml.h"

#include <algorithm>
#include <cmath>
#include <pugixml.hpp>

#include "core/error.h"
#include "core/text.h"

namespace slamlab {

namespace {

class XmlCopier {
 public:
  XmlCopier(std::string_view xml, const std::string& name)
      : xml_(xml), source_(std::make_shared<std::string>(name)) {}

  /// Offsets never fall, so the text is counted once.
  size_t line_at(ptrdiff_t offset) {
    const ptrdiff_t end = std::clamp(offset, counted_, std::ssize(xml_));
    line_ += std::count(xml_.begin() + counted_, xml_.begin() + end, '\n');
    counted_ = end;
    return line_;
  }

  XmlElement copy(pugi::xml_node node, int depth = 0) {
    constexpr int max_depth = 100;
    XmlElement element{
        .name = node.name(), .source = source_, .line = line_at(node.offset_debug())};
    if (depth > max_depth) element.fail(fmt::format("is nested over {} deep", max_depth));
    for (const pugi::xml_attribute attribute : node.attributes())
      element.attributes.emplace_back(attribute.name(), trim(attribute.value()));
    for (const pugi::xml_node child : node.children()) {
      if (child.type() == pugi::node_element) {
        element.children.push_back(copy(child, depth + 1));
      } else {
        element.content += child.value();
      }
    }
    element.content = std::string(trim(element.content));
    return element;
  }

 private:
  std::string_view xml_;
  std::shared_ptr<const std::string> source_;
  ptrdiff_t counted_ = 0;
  size_t line_ = 1;
};

/// The element that holds a path's value.
std::string_view owner_of(std::string_view path) {
  const size_t at = path.find('@');
  return at == std::string_view::npos ? path : path.substr(0, at - (at > 0 ? 1 : 0));
}

}  // namespace

XmlElement XmlElement::parse(std::string_view xml, const std::string& source_name) {
  pugi::xml_document document;
  const pugi::xml_parse_result result =
      document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
  XmlCopier copier(xml, source_name);
  if (!result)
    throw InputError("{}: line {}: not valid XML ({})", source_name, copier.line_at(result.offset),
                     lower_case(result.description()));
  return copier.copy(document.document_element());
}

const XmlElement* XmlElement::find(std::string_view path) const {
  if (path.empty()) return this;
  const size_t slash = std::min(path.find('/'), path.size());
  const auto child = std::ranges::find(children, path.substr(0, slash), &XmlElement::name);
  return child == children.end() ? nullptr
                                 : child->find(path.substr(std::min(slash + 1, path.size())));
}

const XmlElement& XmlElement::at(std::string_view path) const {
  const XmlElement* found = find(path);
  if (found == nullptr) fail(fmt::format("has no <{}>", path));
  return *found;
}

std::vector<const XmlElement*> XmlElement::all(std::string_view child_name) const {
  std::vector<const XmlElement*> found;
  for (const XmlElement& child : children) {
    if (child.name == child_name) found.push_back(&child);
  }
  return found;
}

std::string XmlElement::text(std::string_view path) const {
  const XmlElement* owner = find(owner_of(path));
  if (owner == nullptr) return "";
  const size_t at = path.find('@');
  if (at == std::string_view::npos) return owner->content;
  for (const auto& [key, value] : owner->attributes) {
    if (key == path.substr(at + 1)) return value;
  }
  return "";
}

std::optional<double> XmlElement::number(std::string_view path) const {
  if (text(path).empty()) return std::nullopt;
  return numbers(path, {0}).front();
}

std::vector<double> XmlElement::numbers(std::string_view path, std::vector<double> fallback) const {
  const std::string given = text(path);
  if (given.empty()) return fallback;
  std::vector<double> values;
  for (std::string_view rest = given; !trim(rest).empty();)
    values.push_back(parse_double(take_word(rest)).value_or(NAN));
  if (values.size() != fallback.size() ||
      !std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e12; }))
    at(owner_of(path))
        .fail(fmt::format("found '{}', expected {}", excerpt(given),
                          count_of(fallback.size(), "number")));
  return values;
}

bool XmlElement::flag(std::string_view path, bool fallback) const {
  const std::string given = lower_case(text(path));
  return given.empty() ? fallback : given == "true" || given == "1";
}

void XmlElement::fail(std::string_view message) const {
  throw InputError("{}: line {}: <{}>: {}", *source, line, excerpt(name), message);
}

}  // namespace slamlab
