// exp(Q t) as a product of repeated squares of exp(Q h), without a subtraction.
#pragma once

#include <memory>

#include "runtime/ctmc/transient/task.hpp"
#include "runtime/ctmc/transient/transient.hpp"

namespace sam::ctmc::transient {

inline constexpr std::size_t kMostStatesToSquare = 4000;

class Squaring {
 public:
  // Every task must have these channels. They and the chain must outlive it. With `reused`, the
  // squares of a small chain are kept.
  Squaring(const Chain& chain, const Channels& channels, bool reused);
  ~Squaring();

  // Works in long doubles if doubles would miss the tolerance.
  Table run(const Task& task);
  // The channels must be the integrals of all the states, or none.
  [[nodiscard]] Exponential exponential(double t) const;

 private:
  template <class Real>
  class Ladder;

  template <class Real>
  Table run_with(std::unique_ptr<Ladder<Real>>& ladder, const Task& task);

  Chain chain_;
  const Channels& channels_;
  bool reused_;
  std::unique_ptr<Ladder<double>> plain_;
  std::unique_ptr<Ladder<long double>> precise_;
};

}  // namespace sam::ctmc::transient
