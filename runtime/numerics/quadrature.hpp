// Adaptive Gauss–Kronrod quadrature, in rounds. On each panel the 15-point Kronrod rule gives the
// integral, and its difference from the 7-point Gauss rule within it estimates the error. A round
// divides all panels that are too doubtful, so that an integrand which is the solution of a
// differential equation is asked for many times at once. Reference: Piessens and others, QUADPACK.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "runtime/numerics/estimate.hpp"

namespace sam {

inline constexpr std::size_t kPanelNodes = 15;

struct PanelSum {
  Estimate integral;  // its error is only what the values' errors add up to
  double doubt = 0;   // the rule's own error
};

struct Panel {
  double from = 0;
  double to = 0;
  PanelSum sum;

  [[nodiscard]] std::array<double, kPanelNodes> nodes() const;  // ascending
  [[nodiscard]] PanelSum sum_of(std::span<const Estimate> values_at_nodes) const;
};

// Fills in the sums of ascending panels.
using PanelIntegrator = std::function<void(std::span<Panel>)>;

// The integral from the first of the ascending points to each of the ascending ends, which are
// among them. The integrand may jump at the points, and be singular at 0. Where the tolerance is
// out of reach, the error says so.
Estimates integrate(std::span<const double> points, std::span<const double> ends,
                    const PanelIntegrator& integrator, double tolerance);

}  // namespace sam
