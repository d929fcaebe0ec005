// The best values of some parameters, or those at which a measure takes a given value.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "runtime/studies/study.hpp"

namespace sam::studies {

inline constexpr double kParameterTolerance = 1e-4;  // relative
inline constexpr std::size_t kMaxVariables = 10;
inline constexpr double kCloseShare = 0.01;

struct Variable {
  std::string name;
  double low = 0;
  double high = 0;
  bool whole = false;  // also where the model says so
};

// Expressions here may read parameters and measures, and call measure functions.
struct Constraint {
  std::string text;
  syntax::Expr condition;
};

struct Task {
  enum class Goal { Maximize, Minimize, Target };

  Goal goal = Goal::Maximize;
  std::string text;  // of the objective
  syntax::Expr objective;
  double target = 0;
  std::vector<Variable> variables;
  std::vector<Constraint> constraints;
};

struct Optimum {
  // Estimated is what sampling or pruning allows: the best point lies somewhere in `plausible`.
  // Without that, it is the best of those of a calendar's very many pieces that were tried. The
  // others but Found come with a refusal, and the point is then the nearest to what was asked.
  enum class Status { Found, OutOfReach, Infeasible, Unconfirmed, Estimated };
  enum class Bound { None, Low, High };

  struct ConstraintStatus {
    Value left;  // of its first comparison that fails, or else of its tightest
    bool holds = false;
    bool binds = false;  // it holds with nothing to spare
  };

  struct Local {
    std::vector<double> values;
    double objective = 0;
  };

  Task task;
  Status status = Status::Found;
  std::vector<double> values;  // of the variables
  std::vector<Bound> bounds;
  MeasureResult objective;
  std::vector<ConstraintStatus> constraints;
  std::size_t solves = 0;
  Results results;  // at that point
  // For each variable, a range that holds the points that may be as good. Empty for exact solves.
  std::vector<std::pair<double, double>> plausible;
  std::vector<Local> others;  // local optima within kCloseShare of the best, the best first
  bool at_jump = false;       // so that rounding the values may change the objective
};

// Points that make the model wrong are passed over, with a warning. Throws if all do.
Optimum optimize(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
                 Task task);

// Settings whose only measure is the task's objective.
Settings objective_settings(const syntax::Model& tree, Settings settings, const Task& task);

}  // namespace sam::studies
