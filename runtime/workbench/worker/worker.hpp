// One call of the workbench's page, in a process of its own: see runtime/workbench/protocol.hpp.
#pragma once

#include <string>

namespace sam::workbench {

// Returns the exit status.
int run_worker(const std::string& call, const std::string& model, const std::string& max_memory);

}  // namespace sam::workbench
