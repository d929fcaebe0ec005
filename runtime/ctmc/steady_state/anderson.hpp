// Anderson acceleration of a fixed-point iteration x ← g(x).
//
// With the steps f = g(x) − x, it finds the γ that minimises |f − ΔF γ|, and takes g(x) − ΔG γ as
// the next x. The columns of ΔF and ΔG are the last few differences of f and of g. See Walker and
// Ni, "Anderson acceleration for fixed-point iterations", SIAM J. Numer. Anal. 49 (2011).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace sam::ctmc::steady_state {

double largest_magnitude(std::span<const float> values);
double sum_of_squares(std::span<const float> values);

// It sees only changes, never x itself, so single precision does not limit the accuracy of x.
class Anderson {
 public:
  Anderson(std::size_t size, std::size_t depth);

  // Where the caller puts g(x) − x before each call of correction().
  std::span<float> step() { return step_; }

  // What to add to g(x) to get the next x. The caller may change it, to say what it did add.
  std::span<float> correction();

  void forget() { seen_ = 0; }
  // Forgets, and frees the history's memory until it is needed again.
  void release();

 private:
  std::vector<double> record_step();
  [[nodiscard]] std::vector<double> least_squares(std::vector<double> products) const;

  std::size_t depth_;
  std::size_t seen_ = 0;
  std::vector<float> step_;
  // The last `depth` differences between steps, and between values of g. The slot of the next
  // difference holds the last step and the last correction meanwhile.
  std::vector<std::vector<float>> step_changes_;
  std::vector<std::vector<float>> value_changes_;
  std::vector<double> gram_;  // products of the step changes
};

}  // namespace sam::ctmc::steady_state
