// The product of a row vector and a chain's matrix, where large transient solves spend their time.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/ctmc/chain.hpp"

namespace sam::ctmc {

// The total rate out of each state.
std::vector<double> exit_rates(const Chain& chain);

// Holds the transitions by target, eight targets side by side (the sliced ELLPACK layout), so that
// each entry of a product is summed by one thread in one order.
class Product {
 public:
  explicit Product(const Chain& chain);

  // y_j = diagonal_j x_j + scale * (sum over i of x_i rate_ij). x and y must not overlap.
  void apply(std::span<const double> diagonal, double scale, std::span<const double> x,
             std::span<double> y) const;

  // What one product reads and writes, counting each array once.
  [[nodiscard]] std::size_t bytes_moved() const;

  [[nodiscard]] std::uint32_t inflow_count(State state) const { return inflow_counts_[state]; }

 private:
  // The rest of a row that is much longer than its neighbours, such as a merged failed state's.
  struct Overflow {
    State target;
    std::uint64_t first;
    std::uint64_t count;
  };

  void lay_out();
  void apply_to_slices(std::size_t first, std::size_t last, const double* diagonal, double scale,
                       const double* x, double* y) const;

  std::size_t size_;
  std::vector<std::uint32_t> inflow_counts_;
  std::vector<std::uint64_t> slice_starts_;
  std::vector<Overflow> overflows_;  // by target
  std::vector<std::size_t> blocks_;  // the slices at which threads divide the work
  std::vector<State> sources_;
  std::vector<double> rates_;
};

}  // namespace sam::ctmc
