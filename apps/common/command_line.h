#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/program.h"

namespace CLI {
class App;
}

namespace slamlab {

/// A program's or subcommand's arguments. It keeps CLI11, which is slow to compile, in one file.
/// A name that starts with '-' is an option; any other is a required positional argument.
class Command {
 public:
  using Action = std::function<ExitStatus()>;

  /// Describes a program with `describe`, parses the arguments and runs the chosen action.
  static int main(int argc, char** argv, const std::string& name, const std::string& summary,
                  const std::function<void(Command)>& describe);

  Command subcommand(const std::string& name, const std::string& summary);

  /// `value_name` stands for the value in the help. An option of a list can be repeated.
  template <typename Value>
  Command& add(const std::string& name, Value& value, const std::string& value_name,
               const std::string& help);
  /// The option's value is one of `names`, which are in the order of the enumerators.
  template <typename Target>
  Command& choice(const std::string& name, Target& value, const std::vector<std::string>& names,
                  const std::string& help) {
    return add_choice(name, names, help, [&value](size_t index) { set_enumerator(value, index); });
  }
  Command& add_choice(const std::string& name, const std::vector<std::string>& names,
                      const std::string& help, const std::function<void(size_t)>& store);
  Command& flag(const std::string& name, bool& value, const std::string& help);
  /// The heading in the help for the options that follow.
  Command& group(const std::string& heading);
  /// Makes the option added last a required one.
  Command& required();
  /// Lets the positional argument added last be left out.
  Command& optional();
  Command& examples(const std::string& lines);
  void run(Action action);

 private:
  Command(CLI::App* app, Action* chosen) : app_(app), chosen_(chosen) {}

  template <typename Enum>
  static void set_enumerator(Enum& value, size_t index) {
    value = static_cast<Enum>(index);
  }
  template <typename Enum>
  static void set_enumerator(std::optional<Enum>& value, size_t index) {
    value = static_cast<Enum>(index);
  }

  CLI::App* app_;
  Action* chosen_;
};

}  // namespace slamlab
