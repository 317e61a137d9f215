#include "config/fields.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "core/text.h"

namespace slamlab {

namespace {

Json any_of(Json::Array forms) {
  return forms.size() == 1 ? forms.front() : Json::Object{{"anyOf", std::move(forms)}};
}

std::string inner_forms(std::string_view form) {
  return replace_all(form.substr(0, form.size() - 2), ",", "|");
}

Json schema_of_forms(std::string_view forms) {
  Json::Array schemas, words;
  for (const std::string_view form : split(forms, '|')) {
    if (form.starts_with('\'')) {
      words.emplace_back(std::string(form.substr(1, form.size() - 2)));
    } else if (form.ends_with("[]")) {
      schemas.emplace_back(
          Json::Object{{"type", "array"}, {"items", schema_of_forms(inner_forms(form))}});
    } else if (form.ends_with("{}")) {
      const Json member = schema_of_forms(inner_forms(form) + "|null");
      schemas.emplace_back(Json::Object{{"type", "object"}, {"additionalProperties", member}});
    } else {
      // Beside a "$ref", draft 7 ignores all else.
      const bool is_reference = form.find_first_of(".#") != std::string_view::npos;
      const Json schema = Json::Object{{is_reference ? "$ref" : "type", std::string(form)}};
      schemas.push_back(is_reference ? Json::Object{{"allOf", Json::Array(1, schema)}} : schema);
    }
  }
  if (!words.empty()) schemas.emplace_back(Json::Object{{"enum", words}});
  return any_of(schemas);
}

/// With the digits that were written, before any change of unit or type.
Json plain_number(double value) {
  const double rounded = *parse_double(fmt::format("{:.7g}", value));
  return rounded == std::round(rounded) && std::abs(rounded) < 1e15 ? Json(std::llround(rounded))
                                                                    : Json(rounded);
}

Json schema_of_number(bool is_whole, Range range) {
  Json schema = schema_of_forms(is_whole ? "integer" : "number");
  if (range.min > Range().min) schema.set("minimum", plain_number(range.min));
  if (range.max < Range().max) schema.set("maximum", plain_number(range.max));
  return schema;
}

}  // namespace

struct Fields::State {
  const Json* object = nullptr;  ///< Null for a schema.
  std::vector<std::string> keys, required;
  std::vector<std::pair<std::string, Json::Array>>
      schemas;  ///< Kinds of object may differ on a key.
  std::set<std::string> truth_keys;
  bool has_kinds = false;

  Json schema() const {
    Json::Object properties;
    for (const auto& [key, forms] : schemas) properties.emplace_back(key, any_of(forms));
    Json json = Json::Object{{"type", "object"}, {"additionalProperties", false}};
    if (!required.empty()) json.set("required", Json::array_of(required));
    json.set("properties", properties);
    return json;
  }
};

Fields::Fields() : state_(std::make_shared<State>()) {}

Fields::Fields(const Json& object) : Fields() {
  state_->object = &object;
}

void Fields::read(const Json& object, const Declare& declare) {
  const Fields fields(object);
  declare(fields);
  fields.finish();
}

Json Fields::schema_of(const Declare& declare) {
  return Fields().describe_inner(declare);
}

std::set<std::string> Fields::truth_keys_of(const Declare& declare) {
  const Fields fields;
  declare(fields);
  return fields.state_->truth_keys;
}

Json Fields::describe_inner(const Declare& declare) const {
  const Fields inner;
  declare(inner);
  if (is_published_) state_->truth_keys.merge(inner.state_->truth_keys);
  return inner.state_->schema();
}

Fields Fields::published() const {
  Fields view = *this;
  view.is_published_ = true;
  return view;
}

Fields Fields::required() const {
  Fields view = *this;
  view.is_required_ = true;
  return view;
}

const Json& Fields::object() const {
  static const Json empty = Json::Object{};
  return is_describing() ? empty : *state_->object;
}

bool Fields::is_describing() const {
  return state_->object == nullptr;
}

bool Fields::applies(bool condition) const {
  state_->has_kinds = true;
  return condition || is_describing();
}

bool Fields::finish() const {
  if (is_describing()) return false;
  object().allow_keys(state_->keys);
  for (const std::string& key : state_->required) object().at(key);
  return true;
}

const Json* Fields::declare_key(Text key, Text help, const std::function<Json()>& schema) const {
  if (std::ranges::count(state_->keys, key) == 0) state_->keys.emplace_back(key);
  if (is_required_ && !(is_describing() && state_->has_kinds)) state_->required.emplace_back(key);
  if (!is_describing() || !schema) return object().find(key);

  if (!is_published_) state_->truth_keys.emplace(key);
  Json form = schema();
  form.set("description", std::string(help));
  auto& schemas = state_->schemas;
  auto known = std::ranges::find(schemas, key, [](const auto& entry) { return Text(entry.first); });
  if (known == schemas.end()) known = schemas.emplace(known, key, Json::Array());
  if (std::ranges::count(known->second, form.to_text(), &Json::to_text) == 0)
    known->second.push_back(form);
  return nullptr;
}

const Json* Fields::other(Text key, Text forms, Text help) const {
  if (forms.empty()) return declare_key(key, help, {});
  return declare_key(key, help, [&] { return schema_of_forms(forms); });
}

std::string Fields::forms_of(const std::vector<std::string>& words) {
  return '\'' + join(words, "'|'") + '\'';
}

const Json* Fields::number(Text key, bool is_whole, double usual, Range range, Text help) const {
  return declare_key(key, help, [&] {
    Json schema = schema_of_number(is_whole, range);
    if (!is_required_ && usual >= range.min && usual <= range.max)
      schema.set("default", plain_number(usual));
    return schema;
  });
}

const Json* Fields::add(Text key, std::optional<double>& value, Range range, Text help,
                        double unit) const {
  const Json* given = number(key, false, NAN, range, help);
  if (given != nullptr) value = unit * given->number(range);
  return given;
}

const Json* Fields::add(Text key, std::span<double> values, Range range, Text help) const {
  const Json* given = declare_key(key, help, [&] {
    return Json::Object{{"type", "array"},
                        {"items", schema_of_number(false, range)},
                        {"minItems", values.size()},
                        {"maxItems", values.size()}};
  });
  if (given != nullptr) std::ranges::copy(given->numbers(values.size(), range), values.begin());
  return given;
}

const Json* Fields::add(Text key, bool& value, Text help) const {
  const Json* given = declare_key(key, help, [&] {
    return Json::Object{{"type", "boolean"}, {"default", value}};
  });
  if (given != nullptr) value = given->boolean();
  return given;
}

const Json* Fields::add(Text key, std::string& value, Text help) const {
  const Json* given = other(key, "string", help);
  if (given != nullptr) value = given->string();
  return given;
}

const Json* Fields::add(Text key, std::vector<std::string>& values, Text help) const {
  const Json* given = other(key, "string[]", help);
  if (given != nullptr) values = given->strings();
  return given;
}

const Json* Fields::add(Text key, std::filesystem::path& file, Text help) const {
  const Json* given = other(key, "string", help);
  if (given != nullptr) file = existing_file(*given);
  return given;
}

const Json* Fields::nested(Text key, Text help, const Declare& declare, Text other_forms) const {
  const Json* given = declare_key(key, help, [&] {
    const Json inner = describe_inner(declare);
    return other_forms.empty() ? inner : any_of({schema_of_forms(other_forms), inner});
  });
  if (given != nullptr && (given->is_object() || other_forms.empty())) read(*given, declare);
  return given;
}

void Fields::switched(Text key, bool by_default, Text help, const Declare& declare) const {
  const Json* given = nested(key, help, declare, "boolean");
  if (given != nullptr ? !given->is_object() && given->boolean() : by_default)
    read(Json::Object{}, declare);
}

const Json* Fields::each(Text key, Text help, const Declare& declare) const {
  const Json* given = declare_key(key, help, [&] {
    return Json::Object{{"type", "array"}, {"items", describe_inner(declare)}};
  });
  if (given == nullptr) return nullptr;
  for (const Json& element : given->array()) read(element, declare);
  return given;
}

void Fields::add_header() const {
  if (is_describing()) published().other("$schema", "string", "For an editor");
  published().other("version", "integer", "Of the file format");
  published().other("description", "string", "For people");
}

std::filesystem::path existing_file(const Json& name) {
  std::filesystem::path file = name.path();
  if (!std::filesystem::is_regular_file(file))
    name.fail(fmt::format("there is no file {}; a path is relative to the file that names it",
                          file.string()));
  return file;
}

}  // namespace slamlab
