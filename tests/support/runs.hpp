// How many random cases a property test tries.
#pragma once

#include <cstdlib>
#include <string>

namespace sam::test {

inline int property_runs(int usual) {
  const char* asked = std::getenv("SAMC_PROPERTY_RUNS");
  return asked == nullptr ? usual : std::stoi(asked);
}

// For tests that would take minutes under sanitizers, which need their paths and not their numbers.
inline int costly_property_runs(int usual) {
#ifdef SAMC_SANITIZED
  usual /= 10;
#endif
  return property_runs(usual);
}

}  // namespace sam::test
