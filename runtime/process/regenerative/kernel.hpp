// One row of the local and global kernels, E(t) and dK(t)/dt, as piecewise Legendre series. The
// panels are halved until the last coefficients are negligible (Trefethen, Approximation Theory and
// Approximation Practice).
#pragma once

#include <array>
#include <span>
#include <vector>

#include "runtime/process/regenerative/subordinated_chain.hpp"

namespace sam::process {

inline constexpr std::size_t kPanelTerms = 16;
inline constexpr std::size_t kMoments = 8;

using Polynomial = std::array<double, kPanelTerms>;  // Legendre coefficients over a panel
using Moments = std::array<double, kMoments>;        // integrals against Legendre polynomials

// One column's part.
struct KernelEntry {
  KernelColumn column;
  std::vector<Polynomial> panels;
  std::vector<double> before;  // the integral up to each panel, and last over all
  double at_start = 0;         // the density at the age 0
  double closing = 0;          // given at once at KernelRow::closes

  [[nodiscard]] double total() const { return before.back() + closing; }
};

struct KernelRow {
  std::vector<double> ages;          // the ends of the panels, from 0. Nothing flows past the last
  std::vector<KernelEntry> entries;  // those that give anything; Survival is first
  double closes = kInfinity;         // the age at which a fixed clock fires
  double error = 0;                  // relative
  bool faded = false;                // something was left out as next to nothing

  [[nodiscard]] double density(const KernelEntry& entry, double age) const;
  [[nodiscard]] double integral(const KernelEntry& entry, double age) const;  // without `closing`
  // Of the density, over cells of that width, the first of which begins at the age −offset.
  // There are at most `most`, and none past the last panel. With `ramp`, the density is multiplied
  // by its place in the cell.
  [[nodiscard]] std::vector<Moments> moments(const KernelEntry& entry, double width, double offset,
                                             std::size_t most, bool ramp = false) const;
};

// With a finite horizon each density has the relative `tolerance` at every age, and with an
// infinite one only each total has.
KernelRow follow_interval(SubordinatedChain& chain, State place, double horizon, double tolerance);

}  // namespace sam::process
