#include "runtime/studies/optimize/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "compiler/check/arithmetic.hpp"
#include "compiler/split/split_model.hpp"
#include "grammar/build.hpp"
#include "grammar/print.hpp"

namespace sam::studies {
namespace {

constexpr double kHuge = 1e150;  // stands for infinity, and can still be squared
constexpr double kEqualityTolerance = 1e-8;
// An exact penalty on what an equality is allowed to miss by. Without it the best trial gains 1e-8
// from that miss, and beside a smooth optimum that hides an error of 1e-4 in the parameters.
constexpr double kEqualityPenalty = 100;
constexpr double kUnpenalizedMiss = 1e-11;
constexpr double kTargetTolerance = 1e-6;
constexpr double kTrialTolerance = 1e-2;
constexpr double kSimulatedResolution = 2e-3;

// whole + part. A probability near 1 is kept as 1 − q, so that the digits of q count.
struct SplitValue {
  double whole = 0;
  double part = 0;
  double error = 0;
  bool probability = false;

  [[nodiscard]] double value() const { return whole + part; }
};

SplitValue split_value(const Results& results, std::size_t measure,
                       std::optional<std::size_t> complement) {
  const bool flip = complement && results.measures[measure].values[0].value > 0.5;
  const Value& value = results.measures[flip ? *complement : measure].values[0];
  const double part = std::clamp(value.value, -kHuge, kHuge);
  return {flip ? 1.0 : 0.0, flip ? -part : part,
          std::min(estimate_of(value).error, value.low ? kHuge : std::abs(part)),
          complement.has_value()};
}

// a − b, and the size that it is to be judged against.
std::pair<Estimate, double> difference_of(SplitValue a, SplitValue b) {
  const auto rebase = [](SplitValue& q) {
    q = q.whole == 1 ? q : SplitValue{1, q.part - 1, q.error};
  };
  if (a.whole != b.whole) {
    rebase(a);
    rebase(b);
  }
  return {{a.part - b.part, a.error + b.error}, std::abs(a.part) + std::abs(b.part)};
}

// The log-odds of a probability rise with it, and keep its digits at both ends.
Estimate comparable(const SplitValue& q) {
  if (!q.probability) return {q.part, q.error + (2e-16 * std::abs(q.part))};
  const double small = std::abs(q.part);
  const double odds = std::log(std::max(small, 1e-300)) - std::log1p(-small);
  return {q.whole == 1 ? -odds : odds,
          (small == 0 ? 0 : 2 * q.error / small) + (2e-16 * (1 + std::abs(odds)))};
}

// A name given with --measure means that measure, even if the model uses it too.
void use_requested_measures(syntax::Expr& expr, const Settings& settings, const Task& task) {
  for (syntax::Expr& operand : expr.operands) use_requested_measures(operand, settings, task);
  if (expr.kind != syntax::Expr::Kind::Name) return;
  const auto request = std::ranges::find(settings.measures, expr.name, &Settings::Request::name);
  if (request == settings.measures.end() || !request->value) return;
  if (std::ranges::count(task.variables, expr.name, &Variable::name) > 0) {
    throw UsageError(expr.span,
                     fmt::format("'{}' names both a varied parameter and a measure", expr.name),
                     "give the measure of ⟦measure⟧ another name");
  }
  expr = *request->value;
}

}  // namespace

Rival Rival::of(const Trial& trial) {
  Rival rival{{}, trial.merit - trial.cost.error, trial.objective};
  std::ranges::copy(trial.x, rival.x.begin());
  return rival;
}

bool may_be_feasible(const Trial& trial) {
  return trial.solved() && std::ranges::all_of(trial.residuals, [](const Residual& residual) {
           return residual.holds || std::abs(residual.slack.value) < residual.slack.error;
         });
}

bool is_better(const Trial& a, const Trial& b) {
  if (!a.solved() || !b.solved()) return a.state > b.state;
  return std::pair(a.violation, a.merit) < std::pair(b.violation, b.merit);
}

bool is_clearly_better(const Trial& a, const Trial& b) {
  if (!a.feasible() || !b.feasible()) return is_better(a, b);
  return a.merit + a.cost.error + b.cost.error < b.merit;
}

Settings objective_settings(const syntax::Model& tree, Settings settings, const Task& task) {
  syntax::Expr objective = task.objective;
  use_requested_measures(objective, settings, task);
  const auto own = std::ranges::find_if(tree.measures, [&](const syntax::Measure& measure) {
    return measure.name.text == task.text;
  });
  if (own != tree.measures.end() && syntax::same(objective, task.objective)) {
    settings.measures = {{task.text, std::nullopt}};
  } else {
    settings.measures = {{task.text, std::move(objective)}};
  }
  return settings;
}

Problem::Problem(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
                 Task task)
    : task_(std::move(task)) {
  Settings own = objective_settings(tree, settings, task_);
  for (std::size_t i = 0; i < task_.constraints.size(); ++i) {
    syntax::Expr condition = task_.constraints[i].condition;
    use_requested_measures(condition, settings, task_);
    add_comparisons(i, condition, own);
  }
  std::vector<Variant> samples(4);
  for (const auto& [name, low, high, whole] : task_.variables) {
    const std::array values = {std::ceil(low), std::floor(high), std::midpoint(low, high),
                               std::round(std::midpoint(low, high))};
    for (std::size_t i = 0; i < 4; ++i) samples[i].push_back({name, syntax::number(values[i])});
  }
  study_.emplace(tree, own, options, samples);
  settle_variables();
  const Model& model = study_->model();
  for (std::size_t i = 0; i < model.measures.size(); ++i) {
    if (!model.measures[i].curve || (options.times && options.times->size() == 1)) continue;
    throw UsageError(
        fmt::format(
            "'{}' is a curve, not one number",
            i == 0 ? task_.text : task_.constraints[comparisons_[(i - 1) / 2].constraint].text),
        "give one time with ⟦time⟧, or write it with its time, as in 'reliability(1 y)'");
  }
  for (std::size_t i = 0; i < comparisons_.size(); ++i) {
    const Constraint& constraint = task_.constraints[comparisons_[i].constraint];
    if (!comparisons_[i].numeric &&
        model.terms[model.measures[(2 * i) + 1].value].type != Type::Condition) {
      throw UsageError(
          fmt::format("the constraint '{}' is not a condition", constraint.text),
          "compare it with something, as in 'MTTF >= 500 h'; a shell needs the quotes");
    }
  }
  rough_ = options.simulation || options.prune || meets_bounds(samples.front());
  Model copy = model;
  log_odds_ = !rough_ && add_complements(copy).front();
}

// The solver prunes by itself where a first failure ties too many groups.
bool Problem::meets_bounds(const Variant& sample) const {
  try {
    const Model model = study_->model_at(sample);
    return split::may_be_large(model) &&
           has_bounds(study_->solve(model, std::max(kTrialTolerance, study_->options().tolerance)));
  } catch (const Error&) {
    return false;  // the search reports it
  }
}

double Problem::resolution() const {
  if (study_->options().simulation) return kSimulatedResolution;
  return rough_ ? study_->options().tolerance / 10 : 1e-11;
}

double Problem::close_merit(const Trial& best) const {
  return best.merit + (kCloseShare * (log_odds_ ? 1 : std::abs(best.merit)));
}

void Problem::add_comparisons(std::size_t constraint, const syntax::Expr& condition,
                              Settings& settings) {
  using enum syntax::Operator;
  const bool binary = condition.kind == syntax::Expr::Kind::Binary;
  const syntax::Operator op = condition.op;
  if (binary && op == And) {
    for (const syntax::Expr& part : condition.operands) add_comparisons(constraint, part, settings);
    return;
  }
  const bool less = op == Less || op == LessEqual;
  const bool compares = binary && (less || op == Greater || op == GreaterEqual || op == Equal);
  comparisons_.push_back({constraint, compares && less ? -1.0 : 1.0,
                          compares && (op == Less || op == Greater), compares && op == Equal,
                          compares});
  // Any other condition counts as 0 or 1.
  const std::vector<syntax::Expr> sides =
      compares ? condition.operands : std::vector{condition, syntax::number(0.5)};
  for (const syntax::Expr& side : sides) {
    std::string name = print(side);
    while (std::ranges::count(settings.measures, name, &Settings::Request::name) > 0) name += ' ';
    settings.measures.push_back({name, side});
  }
}

void Problem::settle_variables() {
  if (task_.variables.size() > kMaxVariables) {
    throw LimitError(fmt::format("{} parameters are varied, and the limit is {}",
                                 task_.variables.size(), kMaxVariables),
                     "'⟦sensitivity()⟧' shows which of them matter");
  }
  std::set<std::string> seen;
  for (Variable& variable : task_.variables) {
    if (!seen.insert(variable.name).second) {
      throw UsageError(fmt::format("the parameter '{}' is varied twice", variable.name));
    }
    variable.whole = require_number(*study_, variable.name).whole || variable.whole;
    if (!variable.whole) continue;
    const auto inwards = [](double end, double rounded) {
      return std::isnan(nearest_whole(end)) ? rounded : nearest_whole(end);
    };
    variable.low = inwards(variable.low, std::ceil(variable.low));
    variable.high = inwards(variable.high, std::floor(variable.high));
    if (variable.low > variable.high || std::max(-variable.low, variable.high) > 1e15) {
      throw UsageError(fmt::format(
          "'{}' is a whole number, so its range must hold one, and none over 1e15", variable.name));
    }
  }
}

Variant Problem::variant(const DesignPoint& x) const {
  Variant settings;
  for (std::size_t i = 0; i < x.size(); ++i) {
    settings.push_back(study_->set(task_.variables[i].name, x[i]));
  }
  return settings;
}

Trial Problem::evaluate(const DesignPoint& x, double tolerance, Diagnostics* reason) const {
  study_->options().pool.stop_if_cancelled();
  if (const Progress& progress = study_->options().progress) {
    const std::scoped_lock lock(progress_mutex_);
    progress(fmt::format("solve {}: {}", ++solves_, describe(variant(x))));
  }
  Trial trial{x};
  std::vector<SplitValue> values;
  try {
    Model model = study_->model_at(variant(x));
    const auto complements = add_complements(model);
    const Results results = study_->solve(model, tolerance);
    for (std::size_t i = 0; i < complements.size(); ++i) {
      values.push_back(split_value(results, i, complements[i]));
      if (!std::isnan(values.back().part)) continue;
      if (!results.refusals.empty()) throw LimitError(results.refusals);
      if (study_->options().simulation && !results.warnings.empty()) {
        throw LimitError(results.warnings.back().message, results.warnings.back().hint);
      }
      throw InputError(results.warnings.empty() ? "a measure is undefined"
                                                : results.warnings.back().message);
    }
  } catch (const Error& error) {
    if (dynamic_cast<const LimitError*>(&error) != nullptr) trial.state = Trial::State::Unsolved;
    if (reason != nullptr) *reason = error.diagnostics;
    return trial;
  }

  trial.state = Trial::State::Solved;
  trial.objective = values[0].value();
  if (task_.goal == Task::Goal::Target) {
    const auto [miss, size] = difference_of(values[0], {0, task_.target});
    // In units of the target, or of its distance from 1; asinh tames a miss of many decades.
    const bool near_one = values[0].probability && task_.target > 0.5 && task_.target < 1;
    const double unit = near_one            ? 1 - task_.target
                        : task_.target == 0 ? 1
                                            : std::abs(task_.target);
    const double scaled = std::clamp(miss.value / unit, -kHuge, kHuge);
    trial.cost = {std::asinh(scaled), (miss.error + (2e-16 * size)) / unit / std::hypot(1, scaled)};
    trial.merit = std::abs(trial.cost.value);
  } else {
    // An interval that reaches 0 has no log-odds.
    trial.cost = comparable(rough_ ? SplitValue{0, values[0].value(), values[0].error} : values[0]);
    if (task_.goal == Task::Goal::Maximize) trial.cost.value *= -1;
    trial.merit = trial.cost.value;
  }
  for (std::size_t i = 0; i < comparisons_.size(); ++i) {
    const Comparison& comparison = comparisons_[i];
    const SplitValue& left = values[(2 * i) + 1];
    const SplitValue& right = values[(2 * i) + 2];
    auto [gap, size] = difference_of(left, right);
    if (left.part == 0 || right.part == 0) size = std::hypot(1, size);
    const Estimate slack{comparison.sign * gap.value / size, gap.error / size};
    const double doubt = rough_ ? slack.error : 0;
    const bool holds = comparison.equality ? std::abs(slack.value) <= kEqualityTolerance + doubt
                       : comparison.strict ? slack.value > doubt
                                           : slack.value >= doubt;
    trial.residuals.push_back({slack, {left.value(), left.error}, holds});
    if (holds && comparison.equality) {
      const double miss = std::abs(slack.value) - slack.error - kUnpenalizedMiss;
      trial.merit += kEqualityPenalty * std::max(miss, 0.0) * std::abs(trial.merit);
    }
    if (!holds) trial.violation += std::max(std::abs(slack.value - doubt), 1e-300);
  }
  return trial;
}

std::optional<double> Problem::merit_without_solving(const DesignPoint& x) const {
  const Model& own = study_->model();
  if (task_.goal == Task::Goal::Target || !own.terms[own.measures[0].value].constant) return {};
  try {
    const Model model = study_->model_at(variant(x));
    const Term& objective = model.terms[model.measures[0].value];
    if (!objective.constant) return {};
    const double value = objective.value;
    if (std::isnan(value)) return kHuge;
    return task_.goal == Task::Goal::Maximize ? -value : value;
  } catch (const Error&) {
    return kHuge;  // its trial says why
  }
}

bool Problem::hits_target(const Trial& trial) const {
  return trial.solved() && trial.merit <= kTargetTolerance + (rough_ ? trial.cost.error : 0);
}

}  // namespace sam::studies
