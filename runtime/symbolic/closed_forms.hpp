// A model's measures as formulas over its parameters and t, each checked against the solver.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/check/check.hpp"
#include "runtime/measures/solve.hpp"
#include "runtime/symbolic/formula.hpp"

namespace sam::symbolic {

inline constexpr std::size_t kDefaultMaxFormulaStates = 2'000;

struct FormulaOptions {
  std::vector<std::string> keep;   // if any, the only parameters that stay symbols
  bool approximate = false;        // the leading term for small failure rates
  std::vector<std::string> small;  // if any, what is small in their place
  std::optional<View> states;      // gives this graph's state probabilities instead of the measures
  std::size_t max_states = kDefaultMaxFormulaStates;
  Progress progress;
};

// With neither a formula nor a transform, the measure was refused.
struct ClosedForm {
  Measure measure;
  std::optional<Formula> formula;
  std::optional<Formula> transform;
  std::optional<double> value;        // of the formula at the model's values, unless it is a curve
  std::optional<double> exact_value;  // from the solver, beside an approximation
};

struct ClosedForms {
  Model model;
  std::string variable;  // of the transforms: s, unless that is taken
  bool approximate = false;
  std::vector<int> orders;  // for each parameter: 1 if it is taken as small, and −1 as large
  std::vector<ClosedForm> measures;
  Diagnostics warnings;
  Diagnostics refusals;
};

// Throws InputError for a fault in the model, and UsageError for an unknown name in the options.
ClosedForms closed_forms(const syntax::Model& tree, const Settings& settings,
                         const FormulaOptions& options);

}  // namespace sam::symbolic
