// An optimization task as numbers: a cost to lower, and residuals to keep at or above 0.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "runtime/studies/derivative.hpp"
#include "runtime/studies/optimize/optimize.hpp"

namespace sam::studies {

using DesignPoint = std::vector<double>;  // a value for each variable

struct Residual {
  Estimate slack;  // as a share of the sizes of the two sides
  Estimate left;   // the left side
  bool holds = false;
};

struct Trial {
  enum class State { Invalid, Unsolved, Solved };

  DesignPoint x;
  State state = State::Invalid;
  // Rises with what is to be lowered. For a target it is the miss, with its sign.
  Estimate cost;
  double merit = 0;  // what is to be lowered: the cost, or the size of the miss
  std::vector<Residual> residuals;
  double violation = 0;  // 0 if all the constraints hold
  double objective = 0;  // as the user wrote it

  [[nodiscard]] bool solved() const { return state == State::Solved; }
  [[nodiscard]] bool feasible() const { return solved() && violation == 0; }
};

// What is kept of a trial other than the best. It can pass between ranks as it is.
struct Rival {
  std::array<double, kMaxVariables> x = {};
  double least_merit = 0;  // that its error allows
  double objective = 0;

  static Rival of(const Trial& trial);
};

// Whether the errors allow that all the constraints hold.
bool may_be_feasible(const Trial& trial);

bool is_better(const Trial& a, const Trial& b);
// Better, and by more than their errors.
bool is_clearly_better(const Trial& a, const Trial& b);

// Any thread may call it.
class Problem {
 public:
  struct Comparison {
    std::size_t constraint = 0;
    double sign = 1;  // of left − right, where it holds
    bool strict = false;
    bool equality = false;
    bool numeric = true;  // false for any other condition, which is compared with 1/2
  };

  // Learns which variables are whole. Throws UsageError for a task that makes no sense.
  Problem(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
          Task task);

  [[nodiscard]] const Task& task() const { return task_; }
  [[nodiscard]] const Study& study() const { return *study_; }
  [[nodiscard]] const std::vector<Comparison>& comparisons() const { return comparisons_; }
  // Whether the values come of sampling or pruning. They are then never tightened, a constraint
  // holds only if it does whatever the errors, and the answer is a range.
  [[nodiscard]] bool is_rough() const { return rough_; }
  // The relative distance under which two trials are not worth telling apart.
  [[nodiscard]] double resolution() const;
  // The merit of a point that is kCloseShare worse than this one.
  [[nodiscard]] double close_merit(const Trial& best) const;
  [[nodiscard]] Variant variant(const DesignPoint& x) const;

  // `reason` gets the cause if the trial is not solved.
  Trial evaluate(const DesignPoint& x, double tolerance, Diagnostics* reason = nullptr) const;
  // The merit, if it takes no solve: the objective reads only parameters.
  [[nodiscard]] std::optional<double> merit_without_solving(const DesignPoint& x) const;
  [[nodiscard]] bool hits_target(const Trial& trial) const;

 private:
  void add_comparisons(std::size_t constraint, const syntax::Expr& condition, Settings& settings);
  void settle_variables();
  [[nodiscard]] bool meets_bounds(const Variant& sample) const;

  Task task_;
  std::vector<Comparison> comparisons_;
  std::optional<Study> study_;  // its measures: the objective, then each comparison's two sides
  bool rough_ = false;
  bool log_odds_ = false;  // the cost is that of a probability
  mutable std::mutex progress_mutex_;
  mutable std::size_t solves_ = 0;
};

// What a search over the real variables ends with.
struct SearchResult {
  Trial best;
  bool confirmed = true;      // the real variables are right to kParameterTolerance
  bool tied = false;          // other values do as well
  bool inconclusive = false;  // tighter solves might give another answer
  std::vector<double> other_roots;
  std::size_t solves = 0;
  DesignPoint invalid;  // a point that makes the model wrong, if one was met
  DesignPoint unsolved;
  bool pieces_left = false;         // some between a calendar's jumps may hold a better point
  bool pieces_passed_over = false;  // some were judged by their neighbours, and not tried
  bool at_jump = false;
  // Other local optima; for a rough problem, the ends of each stretch that may be feasible.
  std::vector<Rival> rivals;
};

// The trials of one search, all at one accuracy.
class Trials {
 public:
  Trials(const Problem& problem, double tolerance) : problem_(problem), tolerance_(tolerance) {}

  [[nodiscard]] const Problem& problem() const { return problem_; }
  const Trial& at(const DesignPoint& x);
  void add_all(std::vector<DesignPoint> places);  // on all cores
  [[nodiscard]] const std::map<DesignPoint, Trial>& all() const { return trials_; }
  [[nodiscard]] std::vector<const Trial*> in_order() const;
  [[nodiscard]] const Trial& best() const;

  // Closes in on where `side` changes its sign on the straight line between two trials, and gives
  // the trial there at which it is at least 0. Null if the way is blocked.
  const Trial* crossing(const Trial& from, const Trial& to,
                        const std::function<double(const Trial&)>& side);
  // The same for the miss of the target.
  const Trial* root(const Trial& from, const Trial& to);

  // Adds its count of solves and its failed points, and for a rough problem the rivals.
  void report(SearchResult& result) const;

 private:
  const Problem& problem_;
  double tolerance_;
  std::map<DesignPoint, Trial> trials_;
};

// Each varies the variables of `reals`, and keeps the others as in `start`.
SearchResult line_search(const Problem& problem, const DesignPoint& start, std::size_t real,
                         double tolerance);
SearchResult multistart(const Problem& problem, const DesignPoint& start,
                        const std::vector<std::size_t>& reals, double tolerance);

}  // namespace sam::studies
