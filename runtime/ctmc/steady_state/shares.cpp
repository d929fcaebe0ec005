#include "runtime/ctmc/steady_state/shares.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grammar/diagnostic.hpp"
#include "runtime/ctmc/steady_state/aggregation.hpp"
#include "runtime/ctmc/steady_state/elimination.hpp"
#include "runtime/ctmc/steady_state/regeneration.hpp"

namespace sam::ctmc::steady_state {
namespace {

// Elimination's work, in multiplications.
constexpr double kMostWork = 1e12;
constexpr double kNegligibleWork = 2e7;
// For each transition: what sweeps and multilevel cycles are expected to cost instead.
constexpr double kWorkOfSweeps = 500;
constexpr double kWorkOfCycles = 2e4;
// Transitions: few enough to be ordered without a guess first, and for memory not to matter.
constexpr double kQuicklyOrdered = 3e4;
constexpr double kFewTransitions = 2e5;

double work_like(const Part& part, double each) {
  return std::min(kNegligibleWork + (each * static_cast<double>(part.transitions())), kMostWork);
}

// The number of levels, if the states were numbered breadth-first.
double count_levels(const Part& part) {
  const Chain& chain = part.chain;
  double levels = 0;
  State level_end = 0;
  State farthest = 0;
  for (State member = 0; member < part.members; ++member) {
    const State row = part.in_chain(member);
    if (row > level_end) {
      ++levels;
      level_end = farthest;
    }
    for (auto e = chain.row_starts[row + 1]; e-- > chain.row_starts[row];) {
      if (!part.holds(chain.targets[e])) continue;
      farthest = std::max(farthest, chain.targets[e]);
      break;
    }
  }
  return levels;
}

SweepPlan plan_sweeps(const Part& part, double levels) {
  constexpr unsigned kMostStrips = 8;
  constexpr double kTransitionsInStrip = 3e5;
  // News may take a sweep for every other level to cross the graph, with no gain meanwhile.
  SweepPlan plan;
  plan.patience += static_cast<int>(std::min(levels / 2, std::sqrt(part.size()) / 4));
  // Each cut costs some sweeps more, so only deep graphs get many: 48 levels allow two strips.
  const double strips = std::min(std::cbrt((levels + 1) / 6),
                                 static_cast<double>(part.transitions()) / kTransitionsInStrip);
  while (plan.strips < kMostStrips && 2 * plan.strips <= strips) plan.strips *= 2;
  return plan;
}

Shares eliminate_or_refuse(const Part& part, const Options& options) {
  // The guess is rough, but spares the ordering of a graph that is far out of reach.
  constexpr double kHopeless = 1000 * kMostWork;
  if (guess_elimination_work(part) < kHopeless) {
    auto shares = eliminate(part, order_for_elimination(part), kMostWork, options);
    if (shares) return std::move(*shares);
  }
  throw LimitError(
      fmt::format("eliminating these {} states would take too much time or memory", part.members),
      "use ⟦method=iteration⟧, or leave the choice to ⟦method=auto⟧");
}

class Attempts {
 public:
  Attempts(const Part& part, const Options& options) : part_(part), options_(options) {}

  // Each of these returns whether the tolerance has been met, or no method can do better.

  bool keep(Shares shares) {
    if (best_.values.empty() || shares.error < best_.error) best_ = std::move(shares);
    const double limit = (2 * kRoundoff) + (16 * kRealRoundoff * (part_.size() + 8));
    return best_.error <= std::max(options_.tolerance, limit);
  }

  bool eliminate_within(double work_limit) {
    constexpr double kGuessMayBeOver = 4;
    if (options_.method == Method::Iteration) return false;
    if (!ordering_ && static_cast<double>(part_.transitions()) > kQuicklyOrdered) {
      if (!guess_) guess_ = guess_elimination_work(part_);
      const double doubt = work_limit < kMostWork ? kGuessMayBeOver : 1000;
      if (*guess_ > doubt * work_limit) return false;
    }
    if (!ordering_) ordering_ = order_for_elimination(part_);
    auto shares = eliminate(part_, *ordering_, work_limit, options_);
    return shares && keep(std::move(*shares));
  }

  Shares take_best() { return std::move(best_); }

 private:
  const Part& part_;
  const Options& options_;
  std::optional<double> guess_;
  std::optional<Ordering> ordering_;
  Shares best_;
};

}  // namespace

Shares solve_shares(const Part& part, const Options& options) {
  if (options.method == Method::Elimination) return eliminate_or_refuse(part, options);
  if (options.method == Method::Aggregation) return solve_by_aggregation(part, options);
  const double levels = count_levels(part);
  const double width = std::sqrt(part.size());
  const bool small_or_thin =
      static_cast<double>(part.transitions()) < kFewTransitions || levels > 4 * width;
  const SweepPlan plan = plan_sweeps(part, levels);
  Attempts attempts(part, options);
  const bool done = (small_or_thin && attempts.eliminate_within(work_like(part, kWorkOfSweeps))) ||
                    attempts.keep(solve_by_sweeps(part, options, plan)) ||
                    attempts.eliminate_within(work_like(part, kWorkOfCycles)) ||
                    attempts.keep(solve_by_aggregation(part, options)) ||
                    attempts.keep(solve_by_sweeps(part, options, {10 * plan.patience, 1, false}));
  if (!done) attempts.eliminate_within(kMostWork);
  return attempts.take_best();
}

bool elimination_is_quick(const Part& part) {
  constexpr double kAFewSeconds = 1e10;
  return guess_elimination_work(part) < kAFewSeconds + work_like(part, kWorkOfCycles);
}

}  // namespace sam::ctmc::steady_state
