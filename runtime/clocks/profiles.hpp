// Terms in t as the profiles that the solvers take, and the checks that their values must pass.
#pragma once

#include <map>

#include "compiler/evaluate/validity.hpp"
#include "runtime/clocks/process.hpp"

namespace sam::clocks {

// The terms, the program and the graph must outlive the profiles.
Profile profile_of(const Terms& terms, TermId term);
// These two throw InputError if they are invalid at any time that a solver passes.
Profile checked_rate(const Program& program, const StateGraph& graph, const Move& move);
Profile checked_integrand(const Terms& terms, TermId term);

// With a calendar, a rate may be wrong while the process is kept from its rule.
class RateCheck {
 public:
  explicit RateCheck(const Process& process) : process_(&process) {}

  // Throws InputError for a rate that is invalid between the times, in a state that rates lead to
  // from `start`.
  void between(const ctmc::Start& start, double from, double to);

 private:
  bool passes_and_fires(const Move& move, double from, double to);

  const Process* process_;
  std::map<TermId, Validity> validities_;  // by profile
};

}  // namespace sam::clocks
