#include "runtime/studies/optimize/optimize.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "runtime/studies/optimize/integer_search.hpp"

namespace sam::studies {
namespace {

constexpr std::size_t kMostOthers = 5;

std::string place_text(const Task& task, const DesignPoint& x) {
  std::string text;
  for (std::size_t i = 0; i < x.size(); ++i) {
    text += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", task.variables[i].name, x[i]);
  }
  return text;
}

Diagnostics reason_at(const Problem& problem, const DesignPoint& x) {
  Diagnostics reason = {{{}, "the measures cannot be solved as tightly as the search needs"}};
  problem.evaluate(x, std::min(problem.is_rough() ? 1 : 1e-9, problem.study().options().tolerance),
                   &reason);
  reason.resize(1);
  reason[0].notes.push_back("at " + place_text(problem.task(), x));
  return reason;
}

std::vector<Optimum::ConstraintStatus> judge_constraints(const Problem& problem,
                                                         const Trial& best) {
  std::vector<Optimum::ConstraintStatus> statuses(problem.task().constraints.size(), {{}, true});
  std::vector<double> tightest(statuses.size(), INFINITY);
  for (std::size_t k = 0; k < best.residuals.size(); ++k) {
    const Problem::Comparison& comparison = problem.comparisons()[k];
    const auto& [slack, left, holds] = best.residuals[k];
    Optimum::ConstraintStatus& status = statuses[comparison.constraint];
    if (!status.holds || (holds && slack.value >= tightest[comparison.constraint])) continue;
    tightest[comparison.constraint] = slack.value;
    status = {{}, holds, holds && slack.value <= 1e-6};
    if (!comparison.numeric) continue;
    status.left = {std::abs(left.value) >= 1e150 ? left.value * INFINITY : left.value,
                   left.relative_error()};
  }
  return statuses;
}

void judge_target(const Problem& problem, const IntegerResult& overall, Optimum& optimum) {
  const Task& task = optimum.task;
  const SearchResult& result = overall.result;
  Results& results = optimum.results;
  const std::string nearest = fmt::format("{:.9g}, at {}", optimum.objective.values[0].value,
                                          place_text(task, optimum.values));
  if (problem.hits_target(result.best)) {
    if (result.other_roots.empty() || result.tied) return;
    std::string others;
    const std::size_t listed = std::min(kMostOthers, result.other_roots.size());
    for (const double root : std::span(result.other_roots).first(listed)) {
      others += fmt::format(" and {:.6g}", root);
    }
    if (listed < result.other_roots.size()) others += " and more";
    results.warnings.push_back(
        warning({}, fmt::format("'{}' also meets its target at{}", task.text, others.substr(4)),
                "narrow the range of ⟦vary⟧ to choose"));
  } else if (overall.target_passed && std::ranges::all_of(task.variables, &Variable::whole)) {
    results.warnings.push_back(
        warning({},
                fmt::format("no whole numbers make '{}' {:.9g}; the nearest is {}", task.text,
                            task.target, nearest),
                "for the smallest that is enough, use ⟦minimize⟧ with ⟦subject_to⟧"));
  } else {
    optimum.status = Optimum::Status::OutOfReach;
    results.refusals.push_back(
        {{},
         fmt::format("the target {} = {:.9g} is out of reach", task.text, task.target),
         std::ranges::count(optimum.bounds, Optimum::Bound::None) < std::ssize(optimum.bounds)
             ? "widen the range of ⟦vary⟧, or vary another parameter"
             : "the measure turns back before it, or jumps over it; '⟦sweep()⟧' shows which",
         {"the nearest is " + nearest}});
  }
}

void warn_of_bounds(Optimum& optimum) {
  for (std::size_t i = 0; i < optimum.bounds.size(); ++i) {
    if (optimum.bounds[i] == Optimum::Bound::None) continue;
    optimum.results.warnings.push_back(
        warning({},
                fmt::format("the best point lies on the {} bound of '{}', {:g}",
                            optimum.bounds[i] == Optimum::Bound::Low ? "lower" : "upper",
                            optimum.task.variables[i].name, optimum.values[i]),
                "a wider range may hold a better one"));
  }
}

// Without units, only its use shows that `Tr = 24` is a time and `mu = 2` a rate.
bool is_used_as_time_or_rate(const Model& model, std::uint32_t index) {
  const Terms& terms = model.terms;
  const auto is_it = [&](TermId id) {
    return terms[id].op == Op::Parameter && terms[id].index == index;
  };
  std::vector<TermId> times;
  for (const Rule& rule : model.rules) {
    const Term& rate = terms[rule.rate];
    if (is_it(rule.rate) || (rate.op == Op::Divide && is_it(rate.operands[1]))) return true;
    times.insert(times.end(), {rule.period, rule.first});
    times.insert(times.end(), rule.arguments.begin(), rule.arguments.end());
  }
  for (const Query& query : model.queries) {
    for (const TermId argument : query.arguments()) times.push_back(argument);
  }
  return std::ranges::any_of(times, is_it);
}

bool is_whole_number(double value) { return value == std::round(value); }

// Of variables that look like counts, though the model does not force them to be whole.
void warn_of_fractional_counts(const Model& model, Optimum& optimum) {
  for (std::size_t i = 0; i < optimum.values.size(); ++i) {
    const auto& [name, low, high, whole] = optimum.task.variables[i];
    const auto found = std::ranges::find(model.parameters, name, &Parameter::name);
    // A probability has whole ends too, so the range must be wider than 0..1.
    if (is_whole_number(optimum.values[i]) || found == model.parameters.end() || found->dimension ||
        !is_whole_number(found->value) || !is_whole_number(low) || !is_whole_number(high) ||
        low < 0 || high < 2 ||
        is_used_as_time_or_rate(model,
                                static_cast<std::uint32_t>(found - model.parameters.begin()))) {
      continue;
    }
    optimum.results.warnings.push_back(
        warning({},
                fmt::format("'{}' looks like a count, but its best value is {:.6g}", name,
                            optimum.values[i]),
                fmt::format("⟦whole={}⟧ keeps it to whole numbers", name)));
  }
}

bool are_near(std::span<const double> a, std::span<const double> b, double share) {
  return std::ranges::equal(a, b, [&](double x, double y) {
    return std::abs(x - y) <= share * std::max(std::abs(x), std::abs(y));
  });
}

std::vector<Optimum::Local> close_optima(const Problem& problem, SearchResult result) {
  std::vector<Optimum::Local> others;
  std::ranges::stable_sort(result.rivals, {}, &Rival::least_merit);
  const std::size_t size = result.best.x.size();
  // A search over several variables that was not confirmed may stop well short of its optimum.
  const double same = size == 1 ? 10 * kParameterTolerance : 0.05;
  for (const Rival& rival : result.rivals) {
    if (rival.least_merit > problem.close_merit(result.best) || others.size() == kMostOthers) break;
    const DesignPoint x(rival.x.begin(), rival.x.begin() + static_cast<std::ptrdiff_t>(size));
    const auto is_it = [&](const Optimum::Local& other) { return are_near(x, other.values, same); };
    if (are_near(x, result.best.x, same) || std::ranges::any_of(others, is_it)) continue;
    others.push_back({x, rival.objective});
  }
  return others;
}

void judge_rough(const SearchResult& result, Optimum& optimum) {
  const Trial& best = result.best;
  std::string ranges;
  for (std::size_t i = 0; i < best.x.size(); ++i) {
    auto& [low, high] = optimum.plausible.emplace_back(best.x[i], best.x[i]);
    for (const Rival& rival : result.rivals) {
      if (rival.least_merit > best.merit + best.cost.error) continue;
      low = std::min(low, rival.x[i]);
      high = std::max(high, rival.x[i]);
    }
    if (high - low <= kParameterTolerance * std::abs(best.x[i])) continue;
    ranges += fmt::format("{}'{}' from {:.6g} to {:.6g}", ranges.empty() ? "" : ", and ",
                          optimum.task.variables[i].name, low, high);
  }
  if (ranges.empty()) return;
  optimum.status = Optimum::Status::Estimated;
  optimum.results.warnings.push_back(
      warning({}, "within the errors, " + ranges + " may do as well"));
}

void judge(const Problem& problem, const IntegerResult& overall, Optimum& optimum) {
  const SearchResult& result = overall.result;
  Results& results = optimum.results;
  const auto refuse = [&](Optimum::Status status, Diagnostic why) {
    if (optimum.status == Optimum::Status::Found) optimum.status = status;
    results.refusals.push_back(std::move(why));
  };
  if (!result.invalid.empty()) {
    Diagnostic why = reason_at(problem, result.invalid)[0];
    why.severity = Severity::Warning;
    why.message = "part of the range is passed over: " + why.message;
    why.hint.clear();
    results.warnings.push_back(std::move(why));
  }
  if (!result.best.feasible()) {
    refuse(Optimum::Status::Infeasible,
           {{},
            "no point that was tried meets the constraints",
            "widen the range of ⟦vary⟧, or ease ⟦subject_to⟧",
            {"the nearest is " + place_text(optimum.task, optimum.values)}});
  } else if (optimum.task.goal == Task::Goal::Target) {
    judge_target(problem, overall, optimum);
  } else if (!result.tied) {
    warn_of_bounds(optimum);
  }
  if (!result.unsolved.empty()) {
    Diagnostic why = reason_at(problem, result.unsolved)[0];
    why.message = "a better point may have been missed: " + why.message;
    refuse(Optimum::Status::Unconfirmed, std::move(why));
  }
  if (optimum.status != Optimum::Status::Found) return;
  const char* closer =
      problem.study().options().simulation ? "more ⟦histories⟧" : "a smaller ⟦tolerance⟧";
  if (result.pieces_left) {
    refuse(Optimum::Status::Unconfirmed,
           {{},
            fmt::format("a calendar makes '{}' jump, and not all of its pieces could be searched",
                        optimum.task.text),
            "the point shown is the best that was found; vary only one real parameter, in a "
            "narrower range"});
  } else if (!result.confirmed && problem.is_rough()) {
    refuse(Optimum::Status::Unconfirmed,
           {{},
            "with sampled or pruned values, the best of several real parameters cannot be bounded",
            "the point shown is the best that was found; vary them one at a time"});
  } else if (problem.is_rough() && !result.tied) {
    judge_rough(result, optimum);
    if (optimum.status == Optimum::Status::Estimated) {
      results.warnings.back().hint = fmt::format("{} would narrow that", closer);
    }
  } else if (!result.confirmed) {
    refuse(Optimum::Status::Unconfirmed,
           {{},
            fmt::format("the parameters cannot be fixed to {:g}: '{}' is too flat there, or too "
                        "rough",
                        kParameterTolerance, optimum.task.text),
            "the point shown is the best that was found; '⟦sweep()⟧' shows its surroundings"});
  } else if (result.tied) {
    results.warnings.push_back(warning({}, "other values of the parameters do as well as these"));
  } else if (optimum.task.goal != Task::Goal::Target) {
    optimum.others = close_optima(problem, result);
  }
  if (result.pieces_passed_over && optimum.status == Optimum::Status::Found &&
      optimum.task.goal != Task::Goal::Target) {
    optimum.status = Optimum::Status::Estimated;
    results.warnings.push_back(warning(
        {},
        fmt::format("a calendar makes '{}' jump too often to try each piece, so those among poor "
                    "neighbours were passed over",
                    optimum.task.text),
        "narrow the range of ⟦vary⟧ to be sure"));
  }
  if (!overall.exhaustive) {
    results.warnings.push_back(warning(
        {}, "there are too many whole numbers to try each, so a lone better one may be missed",
        "narrow the range of ⟦vary⟧ to be sure"));
  }
}

}  // namespace

Optimum optimize(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
                 Task task) {
  const Problem problem(tree, settings, options, std::move(task));
  const IntegerResult overall = search_integers(problem);
  const Trial& best = overall.result.best;
  if (best.state == Trial::State::Invalid) throw InputError(reason_at(problem, best.x));
  if (best.state == Trial::State::Unsolved) throw LimitError(reason_at(problem, best.x));

  Optimum optimum{.task = problem.task(), .values = best.x, .solves = overall.result.solves};
  for (std::size_t i = 0; i < best.x.size(); ++i) {
    using enum Optimum::Bound;
    const Variable& variable = optimum.task.variables[i];
    optimum.bounds.push_back(variable.low == variable.high ? None
                             : best.x[i] == variable.low   ? Low
                             : best.x[i] == variable.high  ? High
                                                           : None);
  }
  optimum.constraints = judge_constraints(problem, best);
  Settings there = settings;
  there.default_measures = !tree.failures.empty();
  std::ranges::move(problem.variant(best.x), std::back_inserter(there.overrides));
  Settings judged = there;
  judged.targets = true;
  // The best of many samples is a lucky one, so fresh random numbers give the values there.
  StudyOptions fresh = options;
  if (fresh.simulation) ++fresh.simulation->seed;
  optimum.results = run_engine(check(tree, judged), fresh);
  Results objective = run_engine(check(tree, objective_settings(tree, there, optimum.task)), fresh);
  optimum.at_jump = overall.result.at_jump;
  optimum.objective = std::move(objective.measures[0]);
  optimum.objective.name = optimum.task.text;
  if (optimum.results.refusals.empty()) optimum.results.refusals = std::move(objective.refusals);
  judge(problem, overall, optimum);
  warn_of_fractional_counts(problem.study().model(), optimum);
  return optimum;
}

}  // namespace sam::studies
