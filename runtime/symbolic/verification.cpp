#include "runtime/symbolic/verification.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "compiler/emit/text.hpp"

namespace sam::symbolic {
namespace {

constexpr double kSolverTolerance = 1e-9;
constexpr double kLargestUsefulError = 1e-6;
constexpr double kAllowedDifference = 1e-7;
constexpr double kRoundingOfTerms = 1e-14;

Results solve_one(Model& model, std::size_t measure, SolveOptions& options) {
  model.measures = {model.measures[measure]};
  options.tolerance = kSolverTolerance;
  options.keep_inaccurate = true;
  options.grid_points = 5;
  return solve(model, options);
}

bool is_useful(const Value& value) {
  return !std::isnan(value.value) && value.error <= kLargestUsefulError;
}

// A formula's terms at the model's parameters.
class Evaluation {
 public:
  Evaluation(const Formula& formula, const Model& model, double variable)
      : terms_(formula.terms), model_(model), variable_(variable) {}

  double value(TermId id) {
    const TermId result = terms_.substitute(id, [&](const Term& leaf) {
      const bool known = leaf.op == Op::Parameter && leaf.index < model_.parameters.size();
      return std::optional(terms_.literal(known ? model_.parameters[leaf.index].value : variable_));
    });
    return terms_[result].value;
  }

  // What the value would be if nothing cancelled. Rounding errors are in proportion to it.
  double magnitude(TermId id) {
    const Term term = terms_[id];
    const bool adds = term.op == Op::Add || term.op == Op::Subtract || term.op == Op::Negate;
    if (term.op == Op::Divide)
      return magnitude(term.operands[0]) / std::abs(value(term.operands[1]));
    if (!adds && term.op != Op::Multiply) return std::abs(value(id));
    double result = adds ? 0 : 1;
    for (const TermId operand : term.operands) {
      result = adds ? result + magnitude(operand) : result * magnitude(operand);
    }
    return result;
  }

 private:
  Terms terms_;
  const Model& model_;
  double variable_;
};

Agreement agreement_of(const Formula& formula, const Model& model, double variable,
                       const Value& solved) {
  const double value = value_of(formula, model, variable);
  if (std::isinf(solved.value) && value == solved.value) return Agreement::Agrees;
  if (!std::isfinite(value)) return Agreement::Singular;
  if (!is_useful(solved)) return Agreement::Unsolved;
  if (std::isinf(solved.value)) return Agreement::Differs;
  const double excess = std::abs(value - solved.value) -
                        ((kAllowedDifference + (3 * solved.error)) * std::abs(solved.value));
  if (excess <= 0) return Agreement::Agrees;
  return excess <= kRoundingOfTerms * Evaluation(formula, model, variable).magnitude(formula.root)
             ? Agreement::Cancels
             : Agreement::Differs;
}

// The trapezoidal rule after t = exp(u − exp(−u)) / s, which suits a sum of decaying exponentials
// whatever their rates (Takahasi and Mori, "Double exponential formulas for numerical
// integration").
Value laplace_quadrature(Model model, std::size_t measure, double s, SolveOptions options) {
  constexpr double kStep = 0.125;
  std::vector<double> times;
  std::vector<double> weights;
  for (int k = -26; k <= 34; ++k) {
    const double u = k * kStep;
    times.push_back(std::exp(u - std::exp(-u)) / s);
    weights.push_back(kStep * times.back() * (1 + std::exp(-u)) * std::exp(-s * times.back()));
  }
  options.times = times;
  const std::vector<Value> curve = solve_one(model, measure, options).measures[0].values;
  double sum = 0;
  double error = 0;
  for (std::size_t k = 0; k < times.size(); ++k) {
    sum += weights[k] * curve[k].value;
    error += weights[k] * std::abs(curve[k].value) * (curve[k].error + kSolverTolerance);
  }
  return {sum, sum == 0 ? error : error / std::abs(sum)};
}

}  // namespace

double value_of(const Formula& formula, const Model& model, double variable) {
  Evaluation evaluation(formula, model, variable);
  for (const TermId equation : formula.singular) {
    const double left = evaluation.value(formula.terms[equation].operands[0]);
    const double right = evaluation.value(formula.terms[equation].operands[1]);
    if (std::abs(left - right) <= 1e-15 * std::abs(left)) return NAN;
  }
  return evaluation.value(formula.root);
}

bool has_rounded_numbers(const Formula& formula) {
  for (std::vector waiting = {formula.root}; !waiting.empty();) {
    const Term& term = formula.terms[waiting.back()];
    waiting.pop_back();
    waiting.insert(waiting.end(), term.operands.begin(), term.operands.end());
    if (term.op == Op::Literal &&
        emit::number_text(term.value) != emit::number_text(term.value, 14)) {
      return true;
    }
  }
  return false;
}

double typical_time(Model model, std::size_t measure, SolveOptions options) {
  const std::vector<double> times = solve_one(model, measure, options).times;
  return times.size() > 1 && times.back() > 0 ? times.back() / 4 : 1;
}

std::optional<double> solved_value(Model model, std::size_t measure, double time,
                                   SolveOptions options) {
  options.times = {{time}};
  const Value value = solve_one(model, measure, options).measures[0].values[0];
  return is_useful(value) ? std::optional(value.value) : std::nullopt;
}

Agreement compare_with_solver(const Formula& formula, bool transform, Model model,
                              std::size_t measure, SolveOptions options) {
  if (transform) {
    const double s = 1 / typical_time(model, measure, options);
    return agreement_of(formula, model, s, laplace_quadrature(model, measure, s, options));
  }
  const Results results = solve_one(model, measure, options);
  const MeasureResult& solved = results.measures[0];
  Agreement verdict = Agreement::Unsolved;
  for (std::size_t k = 0; k < solved.values.size(); ++k) {
    const double time = solved.curve ? results.times[k] : 0;
    const double size = std::abs(solved.values[k].value);
    // At t = 0 a sum of exponentials may only cancel, and under 1e-100 the solver promises nothing.
    if (solved.curve && (time == 0 || (size > 0 && size < 1e-100))) continue;
    const Agreement found = agreement_of(formula, model, time, solved.values[k]);
    if (found == Agreement::Differs || found == Agreement::Singular) return found;
    if (found != Agreement::Unsolved && verdict != Agreement::Cancels) verdict = found;
  }
  return verdict;
}

}  // namespace sam::symbolic
