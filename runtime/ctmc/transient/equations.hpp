// The Kolmogorov equations as an implicit integrator needs them. The unknowns are the
// probabilities, and then the task's integrated functionals.
#pragma once

#include "runtime/ctmc/transient/implicit.hpp"
#include "runtime/ctmc/transient/prior_bounds.hpp"

namespace sam::ctmc::transient {

class Equations {
 public:
  Equations(const Task& task, PriorBounds& bounds);
  Equations(const Equations&) = delete;
  Equations& operator=(const Equations&) = delete;

  [[nodiscard]] std::size_t states() const { return inflows_.size(); }
  [[nodiscard]] const std::vector<std::size_t>& integrated() const { return integrated_; }
  [[nodiscard]] std::size_t size() const { return states() + integrated_.size(); }
  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] double fastest_exit() const { return fastest_exit_; }

  // What follows holds for these values of the profiles.
  void set_profiles(const std::vector<double>& values);
  void derivative(std::span<const double> y, std::span<double> slope);
  // Replaces b by the x for which x - gamma derivative(x) = b. False if gamma is too large.
  bool solve(double gamma, std::span<const double> y, std::span<const double> weights,
             std::span<double> b);

 private:
  [[nodiscard]] double integrand(std::size_t integral, std::span<const double> y) const;

  const Functionals& functionals_;
  const RateMatrix& rates_;
  std::vector<std::size_t> integrated_;
  std::vector<double> values_;
  std::vector<double> storage_;
  Chain chain_;
  Inflows inflows_;
  double fastest_exit_;
  bool new_rates_ = false;
  std::unique_ptr<ImplicitSolver> solver_;
  double work_ = 0;
};

}  // namespace sam::ctmc::transient
