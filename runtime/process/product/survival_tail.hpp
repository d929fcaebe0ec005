// A bound on the integral of a survival function R from a time T on.
//
// Call a group transient until it enters a closed class. If the system has surely failed once no
// group is transient, then to be alive at t > T it must be alive at T with some group g still
// transient at t. As the groups are independent, the union bound gives
//   ∫_T^∞ R ≤ Σ_g P(alive at T | g transient) · (the mean time for which g is transient after T).
// That time is at most g's whole mean time as a transient, or that less what has passed by T.
#pragma once

#include <vector>

#include "runtime/process/product/reward.hpp"

namespace sam::process {

class SurvivalTail {
 public:
  // The survival reward must outlive it. Throws LimitError if the system may outlast the groups
  // whose mean times are finite.
  SurvivalTail(const ProductReward& survival, const SolverOptions& options);

  // `now` holds the marginals at that time. The bound is high(). If low() is under `enough`, a
  // later time would gain nothing.
  Estimate bound(double time, const Snapshot& now, double enough);

 private:
  struct Transient {
    std::vector<bool> states;
    std::vector<bool> classes;  // that have such a state
    Estimate mean;              // infinite if it is not known
  };

  const ProductReward& survival_;
  Marginals marginals_;
  std::vector<Transient> transients_;  // one for each distinct marginal
};

}  // namespace sam::process
