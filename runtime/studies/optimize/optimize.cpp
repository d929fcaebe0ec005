#include "runtime/studies/optimize/optimize.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/studies/optimize/counts.hpp"
#include "runtime/studies/optimize/whole_search.hpp"

namespace sam::studies {
namespace {

std::string place_text(const Task& task, const Place& x) {
  std::string text;
  for (std::size_t i = 0; i < x.size(); ++i) {
    text += fmt::format("{}{} = {:.6g}", i == 0 ? "" : ", ", task.variables[i].name, x[i]);
  }
  return text;
}

Diagnostics reason_at(const Problem& problem, const Place& x) {
  Diagnostics reason = {{{}, "the measures cannot be solved as tightly as the search needs"}};
  problem.evaluate(x, std::min(1e-9, problem.study().options().tolerance), &reason);
  reason.resize(1);
  reason[0].notes.push_back("at " + place_text(problem.task(), x));
  return reason;
}

std::vector<Optimum::Verdict> judge_constraints(const Problem& problem, const Trial& best) {
  std::vector<Optimum::Verdict> verdicts(problem.task().constraints.size(), {{}, true});
  std::vector<double> tightest(verdicts.size(), INFINITY);
  for (std::size_t k = 0; k < best.margins.size(); ++k) {
    const Problem::Comparison& comparison = problem.comparisons()[k];
    const auto& [spare, left, holds] = best.margins[k];
    Optimum::Verdict& verdict = verdicts[comparison.constraint];
    if (!verdict.holds || (holds && spare.value >= tightest[comparison.constraint])) continue;
    tightest[comparison.constraint] = spare.value;
    verdict = {{}, holds, holds && spare.value <= 1e-6};
    if (!comparison.numeric) continue;
    verdict.left = {std::abs(left.value) >= 1e150 ? left.value * INFINITY : left.value,
                    left.radius == 0 ? 0 : left.radius / std::abs(left.value)};
  }
  return verdicts;
}

void judge_target(const Problem& problem, const Survey& survey, Optimum& optimum) {
  const Task& task = optimum.task;
  const Finding& finding = survey.finding;
  Results& results = optimum.results;
  const std::string nearest = fmt::format("{:.9g}, at {}", optimum.objective.values[0].value,
                                          place_text(task, optimum.values));
  if (problem.hits_target(finding.best)) {
    if (finding.other_roots.empty() || finding.tied) return;
    std::string others;
    for (const double root : finding.other_roots) others += fmt::format(" and {:.6g}", root);
    results.warnings.push_back(
        warning({}, fmt::format("'{}' also meets its target at{}", task.text, others.substr(4)),
                "narrow the range of ⟦vary⟧ to choose"));
  } else if (survey.target_passed && std::ranges::all_of(task.variables, &Variable::whole)) {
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

void judge(const Problem& problem, const Survey& survey, Optimum& optimum) {
  const Finding& finding = survey.finding;
  Results& results = optimum.results;
  const auto refuse = [&](Optimum::Status status, Diagnostic why) {
    if (optimum.status == Optimum::Status::Found) optimum.status = status;
    results.refusals.push_back(std::move(why));
  };
  if (!finding.invalid.empty()) {
    Diagnostic why = reason_at(problem, finding.invalid)[0];
    why.severity = Severity::Warning;
    why.message = "part of the range is passed over: " + why.message;
    why.hint.clear();
    results.warnings.push_back(std::move(why));
  }
  if (!finding.best.feasible()) {
    refuse(Optimum::Status::Infeasible,
           {{},
            "no point that was tried meets the constraints",
            "widen the range of ⟦vary⟧, or ease ⟦subject_to⟧",
            {"the nearest is " + place_text(optimum.task, optimum.values)}});
  } else if (optimum.task.goal == Task::Goal::Target) {
    judge_target(problem, survey, optimum);
  } else if (!finding.tied) {
    warn_of_bounds(optimum);
  }
  if (!finding.unsolved.empty()) {
    Diagnostic why = reason_at(problem, finding.unsolved)[0];
    why.message = "a better point may have been missed: " + why.message;
    refuse(Optimum::Status::Unconfirmed, std::move(why));
  }
  if (optimum.status != Optimum::Status::Found) return;
  if (!finding.confirmed) {
    refuse(Optimum::Status::Unconfirmed,
           {{},
            fmt::format("the parameters cannot be fixed to {:g}: '{}' is too flat there, or too "
                        "rough",
                        kParameterTolerance, optimum.task.text),
            "the point shown is the best that was found; '⟦sweep()⟧' shows its surroundings"});
  } else if (finding.tied) {
    results.warnings.push_back(warning({}, "other values of the parameters do as well as these"));
  }
  if (!survey.exhaustive) {
    results.warnings.push_back(warning(
        {}, "there are too many whole numbers to try each, so a lone better one may be missed",
        "narrow the range of ⟦vary⟧ to be sure"));
  }
}

}  // namespace

Optimum optimize(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
                 Task task) {
  const Problem problem(tree, settings, options, std::move(task));
  const Survey survey = search_all(problem);
  const Trial& best = survey.finding.best;
  if (best.fate == Trial::Fate::Invalid) throw InputError(reason_at(problem, best.x));
  if (best.fate == Trial::Fate::Unsolved) throw LimitError(reason_at(problem, best.x));

  Optimum optimum{.task = problem.task(), .values = best.x, .solves = survey.finding.solves};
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
  optimum.results = solve(check(tree, there), options);
  Results objective = solve(check(tree, objective_settings(tree, there, optimum.task)), options);
  optimum.objective = std::move(objective.measures[0]);
  optimum.objective.name = optimum.task.text;
  if (optimum.results.refusals.empty()) optimum.results.refusals = std::move(objective.refusals);
  judge(problem, survey, optimum);
  std::ranges::move(fractional_counts(problem.study().model(), optimum),
                    std::back_inserter(optimum.results.warnings));
  return optimum;
}

}  // namespace sam::studies
