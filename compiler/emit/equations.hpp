// The Kolmogorov–Chapman equations, with their initial condition and R(t) or A(t).
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/emit/listing.hpp"
#include "compiler/emit/notation.hpp"
#include "compiler/emit/typed_units.hpp"

namespace sam::emit {

inline constexpr std::size_t kDefaultMaxEquations = 100'000;

// A stretch of time in which no rate jumps. It starts where the one before it ends.
struct Piece {
  double end = 0;
  double step = 0;  // no rate can rise and fall again within so short a time
};

// From 0 to the horizon, for terms over parameters and t. None if they change too often.
using PieceCutter =
    std::function<std::vector<Piece>(const Terms&, std::span<const TermId>, double horizon)>;

// LaTeX is a whole document, MathML one element, and Python and MATLAB are programs.
struct EquationOptions {
  Notation notation = Notation::Text;
  bool numbers = false;                         // rates as numbers rather than formulas
  std::vector<double> times;                    // at which a program prints its results
  std::function<void(const Diagnostic&)> warn;  // may be empty
  PieceCutter cut;                              // for a program with rates in t
  std::optional<TypedUnits> typed_units;
};

// Throws LimitError for a model with clocks, which has no such equations.
void require_equations(const Model& model);

// Throws InputError if a program would meet an invalid rate.
std::string to_equations(const Listing& listing, const EquationOptions& options = {});

// A whole document for pdfLaTeX, with amsmath and longtable.
std::string latex_document(const std::string& body);

}  // namespace sam::emit
