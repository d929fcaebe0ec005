// The whole program but for its process, so that tests can call it.
#pragma once

#include <string>
#include <vector>

#include "runtime/cli/invocation.hpp"

namespace sam::cli {

// Throws LimitError if the work runs out of memory. `max_memory` is the value of --max-memory.
api::Status within_limits(std::optional<std::uint64_t> threads,
                          const std::optional<std::string>& max_memory,
                          const std::function<api::Status()>& work);

// The words come after the program's name. Reports every error, and returns the exit status.
int run_samc(const std::vector<std::string>& words, const Console& console);

}  // namespace sam::cli
