#include "config/json.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/text.h"

namespace slamlab {

Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(const Json& other) = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

void Json::fail(std::string_view message) const {
  throw InputError("{}{}{}", source_ ? source_->name + ": " : "",
                   key_path_.empty() ? "" : key_path_ + ": ", message);
}

void Json::fail_expecting(std::string_view expected) const {
  const std::string found = is_string() ? '"' + to_text() + '"' : to_text();
  fail(fmt::format("found {}, expected {}", excerpt(found), expected));
}

template <typename Type>
const Type& Json::get(std::string_view expected) const {
  if (const auto* held = std::get_if<Type>(&value_)) return *held;
  fail_expecting(expected);
}

bool Json::boolean() const {
  return get<bool>("true or false");
}

double Json::number(Range range) const {
  const auto* whole = std::get_if<int64_t>(&value_);
  const double number = whole != nullptr ? static_cast<double>(*whole) : get<double>("a number");
  if (!(number >= range.min && number <= range.max)) {
    fail_expecting(fmt::format("a number from {:g} to {:g}", range.min, range.max));
  }
  return number;
}

int64_t Json::integer(Range range) const {
  const double checked = number(range);
  if (const auto* whole = std::get_if<int64_t>(&value_)) return *whole;
  if (checked != std::floor(checked) || std::abs(checked) > 9e15) fail_expecting("a whole number");
  return static_cast<int64_t>(checked);
}

const std::string& Json::string() const {
  return get<std::string>("a string");
}

size_t Json::choice(const std::vector<std::string>& options) const {
  const auto found = std::find(options.begin(), options.end(), string());
  if (found == options.end()) {
    fail(fmt::format("unknown value '{}'; {}", excerpt(string()), suggest(string(), options)));
  }
  return found - options.begin();
}

std::filesystem::path Json::path() const {
  if (get<std::string>("a path").empty()) fail_expecting("a path");
  return source_ ? source_->folder / string() : std::filesystem::path(string());
}

const Json::Array& Json::array() const {
  return get<Array>("a list, [...]");
}

std::vector<double> Json::numbers(size_t count, Range range) const {
  if (!is_array() || array().size() != count) {
    fail_expecting("a list of " + count_of(count, "number"));
  }
  std::vector<double> numbers;
  for (const Json& element : array()) numbers.push_back(element.number(range));
  return numbers;
}

std::vector<std::string> Json::strings() const {
  std::vector<std::string> strings;
  for (const Json& element : array()) strings.push_back(element.string());
  return strings;
}

const Json::Object& Json::object() const {
  return get<Object>("an object, {...}");
}

const Json* Json::find(std::string_view key) const {
  for (const auto& [name, member] : object()) {
    if (name == key) return member.is_null() ? nullptr : &member;
  }
  return nullptr;
}

const Json& Json::at(std::string_view key) const {
  if (const Json* member = find(key)) return *member;
  fail(fmt::format("the key '{}' is missing", key));
}

bool Json::boolean_or(std::string_view key, bool fallback) const {
  return find(key) != nullptr ? at(key).boolean() : fallback;
}

double Json::number_or(std::string_view key, double fallback, Range range) const {
  return find(key) != nullptr ? at(key).number(range) : fallback;
}

int64_t Json::integer_or(std::string_view key, int64_t fallback, Range range) const {
  return find(key) != nullptr ? at(key).integer(range) : fallback;
}

std::string Json::string_or(std::string_view key, const std::string& fallback) const {
  return find(key) != nullptr ? at(key).string() : fallback;
}

void Json::allow_keys(const std::vector<std::string>& known) const {
  for (const auto& [name, member] : object()) {
    if (name != "$schema" && std::find(known.begin(), known.end(), name) == known.end()) {
      member.fail(fmt::format("unknown key '{}'; {}", excerpt(name), suggest(name, known)));
    }
  }
}

void Json::allow_version(int newest) const {
  if (const int64_t version = integer_or("version", 1, {1, 1e6}); version > newest) {
    at("version").fail(fmt::format(
        "found version {}, but this slamlab reads up to {}; upgrade slamlab", version, newest));
  }
}

void Json::set(std::string_view key, Json value) {
  Json& member = child_for_writing(key, value);
  member = std::move(value);
}

Json& Json::child_for_writing(std::string_view key, const Json& culprit) {
  if (auto* elements = std::get_if<Array>(&value_)) {
    const auto index = parse_integer(key);
    if (!index || *index < 0 || *index >= std::ssize(*elements)) {
      culprit.fail(fmt::format("found '{}', expected an index below {}", key, elements->size()));
    }
    return (*elements)[*index];
  }
  if (is_null()) value_ = Object{};
  auto* members = std::get_if<Object>(&value_);
  if (members == nullptr) {
    culprit.fail(fmt::format("'{}' is a plain value, so it has no '{}'", key_path_, key));
  }
  for (auto& [name, member] : *members) {
    if (name == key) return member;
  }
  Json& added = members->emplace_back(key, Json()).second;
  added.source_ = culprit.source_;
  added.key_path_ = key_path_.empty() ? std::string(key) : fmt::format("{}.{}", key_path_, key);
  return added;
}

void Json::set_path(std::string_view dotted_path, Json value) {
  const std::string path = replace_all(replace_all(dotted_path, "[", "."), "]", "");
  Json* target = this;
  for (const std::string_view key : split(path, '.')) {
    target = &target->child_for_writing(key, value);
  }
  *target = std::move(value);
}

Json Json::from_option(const std::string& option, const std::string& text) {
  Json json(text);
  json.source_ = std::make_shared<Source>(Source{option, {}});
  return json;
}

std::pair<std::string, Json> Json::parse_assignment(std::string_view assignment) {
  const size_t equals = assignment.find('=');
  if (equals == 0 || equals == std::string_view::npos) {
    throw InputError("--set: found '{}', expected KEY=VALUE", assignment);
  }
  const std::string key(trim(assignment.substr(0, equals)));
  const std::string text(assignment.substr(equals + 1));
  try {
    return {key, parse(text, "--set " + key)};
  } catch (const InputError&) {
    if (text.starts_with('[') || text.starts_with('{')) throw;
    return {key, from_option("--set " + key, text)};
  }
}

void Json::merge(const Json& overrides) {
  for (const auto& [name, replacement] : overrides.object()) {
    Json& member = child_for_writing(name, replacement);
    if (member.is_object() && replacement.is_object()) {
      member.merge(replacement);
    } else {
      member = replacement;
    }
  }
  source_ = overrides.source_;
  key_path_ = overrides.key_path_;
}

}  // namespace slamlab
