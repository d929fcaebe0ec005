// What `step` and `path` have found, for people and as JSON.
#pragma once

#include <string>

#include "compiler/explore/stepping.hpp"
#include "runtime/output/results_json.hpp"

namespace sam::output {

std::string step_text(const Program& program, const Stepping& stepping);
Json step_json(const Program& program, const Stepping& stepping);

// `condition` is the goal as it was typed.
std::string path_text(const Program& program, const Stepping& path, const std::string& condition);
Json path_json(const Program& program, const Stepping& path, const std::string& condition);

}  // namespace sam::output
