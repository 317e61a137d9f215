#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>

#include "config/json.h"

namespace slamlab {

/// The keys of one JSON object. A function declares each once, with its member, range and help:
///
///     fields.add("rate_hz", config.rate_hz, {0.01, 200}, "Samples a second");
///
/// The member's value is the default. Run on an object, that function is its parser; run by
/// schema_of(), it gives the JSON Schema. Each call returns the value that was given, or null.
///
/// A sensor's key is truth, which dataset.json hides, unless it is declared through published().
class Fields {
 public:
  using Declare = std::function<void(const Fields&)>;
  using Text = std::string_view;

  /// Keeps a reference to `object`. The caller has to finish().
  explicit Fields(const Json& object);
  static void read(const Json& object, const Declare& declare);
  static Json schema_of(const Declare& declare);
  static std::set<std::string> truth_keys_of(const Declare& declare);

  /// Views of the same object.
  Fields published() const;
  Fields required() const;

  const Json& object() const;
  bool is_describing() const;
  /// For keys that only some objects take. A schema has them all.
  bool applies(bool condition) const;
  /// For the end of a range that another key sets. A schema has the widest.
  double bound(double value, double widest) const { return is_describing() ? widest : value; }
  /// Refuses unknown keys, and then missing ones. False for a schema, which has no values to go on
  /// with.
  bool finish() const;

  /// The member is `unit` times the key's number.
  template <typename Number>
  requires std::is_arithmetic_v<Number>
  const Json* add(Text key, Number& value, Range range, Text help, double unit = 1) const {
    const Json* given = number(key, std::is_integral_v<Number>, value / unit, range, help);
    if (given == nullptr) return nullptr;
    if constexpr (std::is_integral_v<Number>) {
      value = static_cast<Number>(given->integer(range));
    } else {
      value = static_cast<Number>(unit * given->number(range));
    }
    return given;
  }
  const Json* add(Text key, std::optional<double>& value, Range range, Text help,
                  double unit = 1) const;
  const Json* add(Text key, std::span<double> values, Range range, Text help) const;
  const Json* add(Text key, bool& value, Text help) const;
  const Json* add(Text key, std::string& value, Text help) const;
  const Json* add(Text key, std::vector<std::string>& values, Text help) const;
  /// Of a file that exists.
  const Json* add(Text key, std::filesystem::path& file, Text help) const;
  /// `names` are in the order of the enumeration, or of false and true.
  template <typename Enum>
  const Json* choice(Text key, Enum& value, const std::vector<std::string>& names,
                     Text help) const {
    const Json* given = other(key, forms_of(names), help);
    if (given != nullptr) value = static_cast<Enum>(given->choice(names));
    return given;
  }

  /// A key that the caller reads. `forms` are JSON's types, 'words' and other schemas, as in
  /// "number|'off'|rig.json". "a,b[]" is a list of a or b, and "a,b{}" an object of such members.
  /// Without any form, no schema shows the key.
  const Json* other(Text key, Text forms, Text help) const;
  static std::string forms_of(const std::vector<std::string>& words);
  /// An object, or else one of `other_forms`, which the caller reads.
  const Json* nested(Text key, Text help, const Declare& declare, Text other_forms = "") const;
  /// An object, true for its defaults, or false, for which `declare` is not called.
  void switched(Text key, bool by_default, Text help, const Declare& declare) const;
  /// A list of objects.
  const Json* each(Text key, Text help, const Declare& declare) const;
  /// The keys that any file may have.
  void add_header() const;

 private:
  struct State;

  Fields();
  const Json* declare_key(Text key, Text help, const std::function<Json()>& schema) const;
  const Json* number(Text key, bool is_whole, double usual, Range range, Text help) const;
  Json describe_inner(const Declare& declare) const;

  std::shared_ptr<State> state_;
  bool is_published_ = false;
  bool is_required_ = false;
};

/// The path that `name` holds. Throws InputError when there is no such file.
std::filesystem::path existing_file(const Json& name);

}  // namespace slamlab
