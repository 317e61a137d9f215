#include "sim/scene/labels.h"

#include <map>

namespace slamlab {

namespace {

const std::map<std::string, uint16_t>& classes_by_name() {
  static const std::map<std::string, uint16_t> classes{{"unlabeled", 0},
                                                       {"outlier", 1},
                                                       {"car", 10},
                                                       {"bicycle", 11},
                                                       {"bus", 13},
                                                       {"motorcycle", 15},
                                                       {"on-rails", 16},
                                                       {"truck", 18},
                                                       {"other-vehicle", 20},
                                                       {"person", 30},
                                                       {"bicyclist", 31},
                                                       {"motorcyclist", 32},
                                                       {"road", 40},
                                                       {"parking", 44},
                                                       {"sidewalk", 48},
                                                       {"other-ground", 49},
                                                       {"building", 50},
                                                       {"fence", 51},
                                                       {"other-structure", 52},
                                                       {"lane-marking", 60},
                                                       {"vegetation", 70},
                                                       {"trunk", 71},
                                                       {"terrain", 72},
                                                       {"pole", 80},
                                                       {"traffic-sign", 81},
                                                       {"other-object", 99},
                                                       {"moving", 251},
                                                       {"moving-car", 252},
                                                       {"moving-bicyclist", 253},
                                                       {"moving-person", 254},
                                                       {"moving-motorcyclist", 255},
                                                       {"moving-on-rails", 256},
                                                       {"moving-bus", 257},
                                                       {"moving-truck", 258},
                                                       {"moving-other-vehicle", 259}};
  return classes;
}

std::vector<std::string> class_names() {
  std::vector<std::string> names;
  for (const auto& entry : classes_by_name()) names.push_back(entry.first);
  return names;
}

}  // namespace

std::string label_name(uint32_t label) {
  for (const auto& [name, number] : classes_by_name()) {
    if (number == (label & 0xFFFF)) return name;
  }
  return std::to_string(label & 0xFFFF);
}

uint16_t read_label_class(const Json& label) {
  const auto& classes = classes_by_name();
  if (!label.is_string()) return static_cast<uint16_t>(label.integer({0, UINT16_MAX}));
  const std::vector<std::string> names = class_names();
  return classes.at(names[label.choice(names)]);
}

bool has_instances(uint16_t label_class) {
  return (label_class >= 10 && label_class <= 32) || (label_class >= 251 && label_class <= 259);
}

uint16_t moving_class(uint16_t label_class) {
  static const std::map<uint16_t, uint16_t> moving{{10, 252}, {11, 253}, {31, 253}, {30, 254},
                                                   {15, 255}, {32, 255}, {16, 256}, {13, 257},
                                                   {18, 258}, {20, 259}};
  if (label_class > 251) return label_class;
  return moving.contains(label_class) ? moving.at(label_class) : 251;
}

void declare_label(const Fields& fields, uint16_t& label_class) {
  static const std::string forms = Fields::forms_of(class_names()) + "|integer";
  if (const Json* label = fields.other("label", forms, "A SemanticKITTI class"))
    label_class = read_label_class(*label);
}

}  // namespace slamlab
