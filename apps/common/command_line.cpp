#include "common/command_line.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>

#include "config/json.h"
#include "core/error.h"
#include "core/text.h"

namespace slamlab {
namespace {

void assign(const std::string& /*name*/, const std::string& text, std::string& value) {
  value = text;
}

void assign(const std::string& /*name*/, const std::string& text, std::filesystem::path& value) {
  value = text;
}

void assign(const std::string& name, const std::string& text, double& value) {
  value = parse_double(text).value_or(NAN);
  if (!std::isfinite(value)) throw InputError("{}: found '{}', expected a number", name, text);
}

void assign(const std::string& name, const std::string& text, size_t& value) {
  const int64_t parsed = parse_integer(text).value_or(-1);
  if (parsed < 0)
    throw InputError("{}: found '{}', expected a whole number, 0 or more", name, text);
  value = parsed;
}

template <typename Value>
void assign(const std::string& name, const std::string& text, std::optional<Value>& value) {
  assign(name, text, value.emplace());
}

void assign(const std::string& /*name*/, const std::string& text,
            std::vector<std::string>& values) {
  values.push_back(text);
}

/// CLI11 names the word that it did not expect; this adds the nearest one that it would have.
void refuse_unknown_words(const CLI::App& app) {
  for (const CLI::App* chosen : app.get_subcommands()) refuse_unknown_words(*chosen);
  if (app.remaining().empty()) return;
  const std::string word = app.remaining().front();
  std::vector<std::string> known;
  if (word.starts_with('-')) {
    for (const CLI::Option* option : app.get_options()) {
      for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
  } else {
    for (const CLI::App* command : app.get_subcommands(nullptr))
      known.push_back(command->get_name());
  }
  throw InputError("unexpected argument '{}'; {}", word,
                   known.empty() ? "see --help" : suggest(word.substr(0, word.find('=')), known));
}

}  // namespace

int Command::main(int argc, char** argv, const std::string& name, const std::string& summary,
                  const std::function<void(Command)>& describe) {
  return run_program([&] {
    CLI::App app(summary, name);
    app.get_formatter()->column_width(36);
    app.set_version_flag("--version", fmt::format("{} (slamlab) {}", name, program_version()));
    Action chosen;
    describe(Command(&app, &chosen));
    try {
      app.parse(argc, argv);
    } catch (const CLI::Success& request) {
      app.exit(request);
      return ExitStatus::done;
    } catch (const CLI::ParseError& error) {
      refuse_unknown_words(app);
      const auto commands = app.get_subcommands();
      throw InputError("{}; see '{}{} --help'", error.what(), name,
                       commands.empty() ? "" : " " + commands.front()->get_name());
    }
    if (!chosen) throw InputError("a command is required\n{}", trim(app.help()));
    return chosen();
  });
}

Command Command::subcommand(const std::string& name, const std::string& summary) {
  app_->require_subcommand(0, 1);
  return {app_->add_subcommand(name, summary), chosen_};
}

template <typename Value>
Command& Command::add(const std::string& name, Value& value, const std::string& value_name,
                      const std::string& help) {
  const auto store = [name, &value](const CLI::results_t& texts) {
    for (const std::string& text : texts) assign(name, text, value);
    return true;
  };
  CLI::Option* option = app_->add_option(name, CLI::callback_t(store), help)->type_name(value_name);
  if (std::is_same_v<Value, std::vector<std::string>>) {
    option->take_all();
    if (!name.starts_with('-')) option->expected(1, -1)->allow_extra_args();
  }
  if (!name.starts_with('-')) option->required();
  return *this;
}

using Text = const std::string&;
template Command& Command::add(Text, std::string&, Text, Text);
template Command& Command::add(Text, std::filesystem::path&, Text, Text);
template Command& Command::add(Text, double&, Text, Text);
template Command& Command::add(Text, size_t&, Text, Text);
template Command& Command::add(Text, std::optional<double>&, Text, Text);
template Command& Command::add(Text, std::optional<size_t>&, Text, Text);
template Command& Command::add(Text, std::vector<std::string>&, Text, Text);

Command& Command::add_choice(const std::string& name, const std::vector<std::string>& names,
                             const std::string& help, const std::function<void(size_t)>& store) {
  const auto choose = [=](const CLI::results_t& texts) {
    store(Json::from_option(name, texts.back()).choice(names));
    return true;
  };
  app_->add_option(name, CLI::callback_t(choose), help)->type_name(join(names, "|"));
  return *this;
}

Command& Command::flag(const std::string& name, bool& value, const std::string& help) {
  app_->add_flag_callback(
      name, [&value] { value = true; }, help);
  return *this;
}

Command& Command::group(const std::string& heading) {
  app_->option_defaults()->group(heading);
  return *this;
}

Command& Command::required() {
  app_->get_options().back()->required();
  return *this;
}

Command& Command::optional() {
  app_->get_options().back()->required(false);
  return *this;
}

Command& Command::examples(const std::string& lines) {
  app_->footer("Examples:\n" + lines);
  return *this;
}

void Command::run(Action action) {
  // A subcommand's callback comes before its parent's, and wins.
  app_->callback([chosen = chosen_, action = std::move(action)] {
    if (!*chosen) *chosen = action;
  });
}

}  // namespace slamlab
