// What samc says about itself, all made from the commands' own data.
#pragma once

#include <string>
#include <vector>

#include "runtime/cli/command.hpp"

namespace sam::cli {

std::string program_help(const std::vector<Command>& commands);
std::string command_help(const Command& command);

// In roff.
std::string man_page(const std::vector<Command>& commands);

// For "bash", "zsh" or "fish". Throws UsageError for any other.
std::string completion_script(const std::vector<Command>& commands, const std::string& shell);

}  // namespace sam::cli
