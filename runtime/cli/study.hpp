// What the commands for studies have in common.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "runtime/cli/shared.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::cli {

// The name and the text of each --vary. `example` is one that the command takes.
std::vector<std::pair<std::string, std::string>> varied(const Invocation& call,
                                                        std::string_view example);

std::vector<std::string> varied_names(const Invocation& call);

// The names of a repeatable option, which may also be parted by commas.
std::vector<std::string> names_in(const Invocation& call, std::string_view option);

// Throws UsageError for a name of --whole that is not varied.
std::vector<std::string> whole_names(const Invocation& call);

// Throws UsageError if the expression reads a varied parameter, which it would not follow.
void refuse_varied(const std::string& option, const std::string& text,
                   const std::vector<std::string>& varied_names);

// Runs a command, and turns Ctrl-C into its exit status.
template <int (*run)(Invocation&)>
int interruptible(Invocation& call) {
  try {
    return run(call);
  } catch (const studies::Interrupted&) {
    call.report({warning({}, "interrupted")});
    return kInterrupted;
  }
}

}  // namespace sam::cli
