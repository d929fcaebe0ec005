// An approximate inverse of shift I - Q: symmetric Gauss-Seidel, with corrections from smaller
// chains.
//
// Sweeps balance neighbours that fast rates join, but hardly move probability from one such cluster
// to another. So states joined by their fastest rates are lumped, each with its share of the
// probability that the lump has now. The lumps make a chain again, whose rates are slower.
#pragma once

#include <deque>

#include "runtime/ctmc/transient/implicit.hpp"

namespace sam::ctmc::transient {

class Multilevel {
 public:
  // The inflows must outlive it. Their rates may change, and it follows them.
  explicit Multilevel(const Inflows& inflows);

  // Cheap unless the shift or the rates have moved far, or much has been solved since.
  void prepare(double shift, bool new_rates, std::span<const double> probabilities);
  // x (shift I - Q) = b, roughly. They must not overlap.
  void apply(std::span<const double> b, std::span<double> x);
  [[nodiscard]] double work_of_apply() const;

 private:
  struct Level {
    const Inflows* inflows = nullptr;
    Inflows owned;
    std::vector<std::uint64_t> splits;  // where the sources of each row pass the row itself
    std::vector<double> inverses;       // of the diagonal
    std::vector<double> b;
    std::vector<double> x;
    // Towards the next level.
    std::vector<State> lumps;
    std::vector<double> shares;
    std::vector<std::uint32_t> places;  // of each transition there
  };

  static void finish_pattern(Level& level);
  void add_level();
  void weigh(std::span<const double> probabilities);
  void pass_down(std::size_t depth);
  void cycle(std::size_t depth, std::span<const double> b, std::span<double> x);
  [[nodiscard]] bool ends_densely() const;

  std::deque<Level> levels_;
  std::size_t last_ = 0;  // the deepest level in use
  DenseFactors dense_;
  double shift_ = 0;
  double weighed_shift_ = 0;
  int age_ = 0;
  std::vector<double> weighed_rates_;
  std::vector<double> lumped_rates_;
};

}  // namespace sam::ctmc::transient
