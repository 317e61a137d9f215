#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace slamlab {

/// The numbers that a key accepts, both ends included.
struct Range {
  double min = -1e12;
  double max = 1e12;
};

/// A JSON value that remembers where it was written. However presets, files and --set are merged,
/// an error names the file and key at fault, and a path is relative to the file that holds it.
/// Every accessor throws InputError on a value of the wrong type or range.
class Json {
 public:
  using Array = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;
  using Value = std::variant<std::nullptr_t, bool, int64_t, double, std::string, Array, Object>;

  Json() = default;
  Json(bool value) : value_(value) {}
  template <std::integral Integer>
  Json(Integer value) : value_(static_cast<int64_t>(value)) {}
  Json(double value) : value_(value) {}
  Json(const char* value) : value_(std::string(value)) {}
  Json(std::string value) : value_(std::move(value)) {}
  Json(Array value) : value_(std::move(value)) {}
  Json(Object value) : value_(std::move(value)) {}

  // Out of line: inlined, these recursive members dominate the compile time of every user.
  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(const Json& other);
  Json& operator=(Json&& other) noexcept;
  ~Json();

  template <typename Element>
  static Json array_of(const std::vector<Element>& elements) {
    return Array(elements.begin(), elements.end());
  }

  /// Comments are allowed; a repeated key is an error.
  static Json load(const std::filesystem::path& file);
  static Json parse(std::string_view text, const std::string& source_name,
                    const std::filesystem::path& folder = {});
  /// A string that was given on the command line, after `option`.
  static Json from_option(const std::string& option, const std::string& text);
  /// The key and value of a --set option's "KEY=VALUE". A value that is not JSON is a string.
  static std::pair<std::string, Json> parse_assignment(std::string_view assignment);
  /// Indented, with arrays of plain values on one line.
  std::string dump() const;
  /// A string's own characters, or any other value on one line.
  std::string to_text() const;

  const Value& value() const { return value_; }
  bool is_null() const { return std::holds_alternative<std::nullptr_t>(value_); }
  bool is_string() const { return std::holds_alternative<std::string>(value_); }
  bool is_array() const { return std::holds_alternative<Array>(value_); }
  bool is_object() const { return std::holds_alternative<Object>(value_); }

  bool boolean() const;
  double number(Range range = {}) const;
  int64_t integer(Range range = {}) const;
  const std::string& string() const;
  /// The index of this string among `options`.
  size_t choice(const std::vector<std::string>& options) const;
  std::filesystem::path path() const;
  /// From which the paths in this value start.
  std::filesystem::path folder() const { return source_ ? source_->folder : ""; }
  const Array& array() const;
  std::vector<double> numbers(size_t count, Range range = {}) const;
  std::vector<std::string> strings() const;
  const Object& object() const;

  /// Null when the key is absent or its value is null, so null switches a preset's key off.
  const Json* find(std::string_view key) const;
  const Json& at(std::string_view key) const;
  bool boolean_or(std::string_view key, bool fallback) const;
  double number_or(std::string_view key, double fallback, Range range = {}) const;
  int64_t integer_or(std::string_view key, int64_t fallback, Range range = {}) const;
  std::string string_or(std::string_view key, const std::string& fallback) const;

  /// Refuses any other key, and suggests the nearest of these.
  void allow_keys(const std::vector<std::string>& known) const;
  /// Refuses a "version" above `newest`. A missing one is 1.
  void allow_version(int newest) const;

  void set(std::string_view key, Json value);
  /// Sets a value by its dotted path, such as "objects.0.position", creating missing objects.
  void set_path(std::string_view dotted_path, Json value);
  /// Lays `overrides` over this object, merging the objects that both have.
  void merge(const Json& overrides);

  /// Throws InputError("FILE: KEY: message").
  [[noreturn]] void fail(std::string_view message) const;

 private:
  friend class JsonBuilder;

  struct Source {
    std::string name;
    std::filesystem::path folder;
  };

  template <typename Type>
  const Type& get(std::string_view expected) const;
  [[noreturn]] void fail_expecting(std::string_view expected) const;
  Json& child_for_writing(std::string_view key, const Json& culprit);

  Value value_;
  std::shared_ptr<const Source> source_;
  std::string key_path_;
};

}  // namespace slamlab
