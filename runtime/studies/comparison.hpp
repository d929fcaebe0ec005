// Several models' results, side by side.
#pragma once

#include <string>
#include <vector>

#include "runtime/measures/results.hpp"

namespace sam::studies {

// All have the same time unit and, if they have curves, the same times.
struct Comparison {
  std::vector<std::string> names;  // no two alike
  std::vector<Results> results;
};

}  // namespace sam::studies
