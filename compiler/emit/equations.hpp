// The Kolmogorov–Chapman equations, with their initial condition and R(t) or A(t).
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "compiler/emit/listing.hpp"
#include "compiler/emit/notation.hpp"

namespace sam::emit {

inline constexpr std::size_t kDefaultMaxEquations = 100'000;

// LaTeX is a whole document, and Python and MATLAB are programs that run as they are.
struct EquationOptions {
  Notation notation = Notation::Text;
  bool numbers = false;                         // rates as numbers rather than formulas
  std::vector<double> times;                    // at which a program prints its results
  std::function<void(const Diagnostic&)> warn;  // may be empty
};

// Throws LimitError for a model with clocks, which has no such equations.
void require_equations(const Model& model);

// Throws InputError if a program would meet an invalid rate.
std::string to_equations(const Listing& listing, const EquationOptions& options = {});

}  // namespace sam::emit
