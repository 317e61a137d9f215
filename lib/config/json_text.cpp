// Json to and from text: the one place that includes the JSON library.

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "config/json.h"
#include "core/error.h"
#include "core/files.h"
#include "core/text.h"

namespace slamlab {

/// Receives the parser's events, and labels each value with its source and key.
class JsonBuilder : public nlohmann::json_sax<nlohmann::json> {
 public:
  JsonBuilder(const std::string& name, const std::filesystem::path& folder)
      : source_(std::make_shared<Json::Source>(Json::Source{name, folder})) {}

  Json take_root() { return std::move(root_); }

  bool null() override { return add(Json()); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(int64_t value) override { return add(value); }
  bool number_unsigned(uint64_t value) override {
    return value > INT64_MAX ? add(static_cast<double>(value)) : add(value);
  }
  bool number_float(double value, const std::string& /*text*/) override { return add(value); }
  bool string(std::string& value) override { return add(value); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(size_t /*size*/) override { return open(Json::Object{}); }
  bool end_object() override { return close(); }
  bool start_array(size_t /*size*/) override { return open(Json::Array{}); }
  bool end_array() override { return close(); }

  bool key(std::string& name) override {
    if (!open_keys_.back().insert(name).second)
      open_.back()->fail(fmt::format("the key '{}' appears twice", excerpt(name)));
    key_ = name;
    return true;
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::detail::exception& error) override {
    const std::string_view message = error.what();
    throw InputError("{}: {}", source_->name, message.substr(message.find("] ") + 2, 300));
  }

 private:
  static constexpr size_t max_depth = 100;
  static constexpr size_t max_key_in_path = 200;

  Json& place(Json value) {
    value.source_ = source_;
    if (open_.empty()) return root_ = std::move(value);
    Json& parent = *open_.back();
    if (auto* elements = std::get_if<Json::Array>(&parent.value_)) {
      value.key_path_ = fmt::format("{}[{}]", parent.key_path_, elements->size());
      return elements->emplace_back(std::move(value));
    }
    // Every value below holds a copy of the path.
    const std::string key = key_.size() > max_key_in_path ? excerpt(key_) : key_;
    value.key_path_ = parent.key_path_.empty() ? key : parent.key_path_ + "." + key;
    return std::get<Json::Object>(parent.value_).emplace_back(key_, std::move(value)).second;
  }

  bool add(Json value) {
    place(std::move(value));
    return true;
  }

  bool open(Json container) {
    if (open_.size() == max_depth) {
      throw InputError("{}: values are nested more than {} deep", source_->name, max_depth);
    }
    open_.push_back(&place(std::move(container)));
    open_keys_.emplace_back();
    return true;
  }

  bool close() {
    open_.pop_back();
    open_keys_.pop_back();
    return true;
  }

  std::shared_ptr<const Json::Source> source_;
  Json root_;
  std::vector<Json*> open_;
  std::vector<std::set<std::string>> open_keys_;
  std::string key_;
};

namespace {

std::string quote(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string format_plain(const Json::Value& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "true" : "false";
  if (const auto* whole = std::get_if<int64_t>(&value)) return std::to_string(*whole);
  if (const auto* text = std::get_if<std::string>(&value)) return quote(*text);
  const auto* number = std::get_if<double>(&value);
  return number != nullptr && std::isfinite(*number) ? nlohmann::json(*number).dump() : "null";
}

/// `indent` is a newline and the current indentation, or empty to stay on one line.
std::string format_value(const Json& json, const std::string& indent) {
  if (!json.is_array() && !json.is_object()) return format_plain(json.value());
  const auto is_nested = [](const Json& e) { return e.is_array() || e.is_object(); };
  const bool one_line =
      indent.empty() ||
      (json.is_array() ? std::ranges::none_of(json.array(), is_nested) : json.object().empty());
  const std::string inner = one_line ? "" : indent + "  ";
  std::vector<std::string> items;
  if (json.is_array()) {
    for (const Json& element : json.array()) items.push_back(format_value(element, inner));
  } else {
    for (const auto& [name, member] : json.object()) {
      items.push_back(quote(name) + ": " + format_value(member, inner));
    }
  }
  const std::string body = one_line ? join(items, ", ") : inner + join(items, "," + inner) + indent;
  return json.is_array() ? '[' + body + ']' : '{' + body + '}';
}

}  // namespace

Json Json::parse(std::string_view text, const std::string& source_name,
                 const std::filesystem::path& folder) {
  JsonBuilder builder(source_name, folder);
  nlohmann::json::sax_parse(text, &builder, nlohmann::json::input_format_t::json, /*strict=*/true,
                            /*ignore_comments=*/true);
  return builder.take_root();
}

Json Json::load(const std::filesystem::path& file) {
  const std::string text = read_text(file, limits::json_file_bytes);
  if (is_binary(std::string_view(text).substr(0, 16)))
    throw InputError(
        "{}: found binary data, expected JSON. UTF-16 and UTF-32 need a byte-order mark",
        file.string());
  return parse(text, file.string(), file.parent_path());
}

std::string Json::dump() const {
  return format_value(*this, "\n") + '\n';
}

std::string Json::to_text() const {
  return is_string() ? string() : format_value(*this, "");
}

}  // namespace slamlab
