#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

namespace slamlab {

enum class ExitStatus { done = 0, gate_failed = 1, bad_input = 2, failure = 3 };

std::string_view program_version();

/// Runs a program's body, and turns what it throws into one message and an exit status.
int run_program(const std::function<ExitStatus()>& body);

/// From now on, Ctrl-C and SIGTERM only raise a flag, so that unfinished output is cleaned up on
/// the way out. A second signal ends the program at once.
void defer_interrupts();
bool is_interrupted();
/// Long loops call this; it throws once a deferred signal has arrived.
void throw_if_interrupted();

/// The folder of the running program, where its siblings are too.
std::filesystem::path program_folder();
/// The folder that holds the shipped configs/ and scenes/.
std::filesystem::path share_folder();

}  // namespace slamlab
