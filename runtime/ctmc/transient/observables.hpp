// Observables of any sign, as combinations of channels.
#pragma once

#include "runtime/ctmc/transient/task.hpp"
#include "runtime/ctmc/transient/transient.hpp"

namespace sam::ctmc::transient {

class Combination {
 public:
  // Adds the channels that it needs. `factors` gets the profiles of integrands, which are numbered
  // from `first_factor`. The observable must outlive it.
  Combination(const Observable& observable, bool integrated, Channels& channels,
              std::vector<const Profile*>& factors, std::size_t first_factor);

  [[nodiscard]] Reading read(const Row& row, double t) const;

 private:
  struct Term {
    std::size_t channel;
    double sign;
    const Profile* profile;  // that multiplies the reading, if any
  };

  std::vector<Term> terms_;
};

// The smallest tolerance that is asked of a channel.
inline constexpr double kTightestTolerance = 1e-15;

}  // namespace sam::ctmc::transient
