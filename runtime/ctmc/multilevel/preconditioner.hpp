// A multilevel preconditioner: an approximate inverse of shift I − Q.
//
// It makes a forward Gauss–Seidel sweep, a V-cycle on the aggregated residual, and a backward
// sweep. The weights of the hierarchy are the present probabilities. Where no rate is much faster
// than the shift, it is symmetric Gauss–Seidel alone.
// See Saad, "Iterative Methods for Sparse Linear Systems" (2003), chapters 10 and 13.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/ctmc/inflows.hpp"
#include "runtime/ctmc/multilevel/hierarchy.hpp"

namespace sam::ctmc::multilevel {

class Preconditioner {
 public:
  // The inflows must outlive it. Their rates may change, and it follows them.
  explicit Preconditioner(const Inflows& inflows);

  // This is cheap unless the shift or the rates have moved far, or much has been solved since.
  void prepare(double shift, bool new_rates, std::span<const double> probabilities);
  // Solves x (shift I − Q) = b, roughly. They must not overlap.
  void apply(std::span<const double> b, std::span<double> x);
  [[nodiscard]] double work_of_apply() const;

 private:
  void build(std::span<const double> probabilities);

  const Inflows& inflows_;
  std::vector<std::uint64_t> splits_;  // where the sources of each row pass the row itself
  std::vector<double> inverse_diagonal_;
  std::vector<double> weights_;  // empty while sweeps suffice
  Hierarchy<double> hierarchy_;
  double shift_ = 0;
  int age_ = 0;  // of the hierarchy, in calls of prepare()
  double shift_when_built_ = 0;
  std::vector<double> rates_when_built_;
  std::vector<double> rates_when_aggregated_;
};

}  // namespace sam::ctmc::multilevel
