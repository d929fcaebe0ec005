#include "runtime/ctmc/steady_state/reduction.hpp"

#include <cmath>

#include "runtime/ctmc/steady_state/shares.hpp"

namespace sam::ctmc::steady_state {

namespace {

static_assert(Method::Squaring < Method::Elimination && Method::Elimination < Method::Iteration &&
                  Method::Iteration < Method::Aggregation,
              "PartSolver names the last of these that it used");

// Only a number without any error comes out as exact.
Estimate to_estimate(Bounded number, Method method) {
  const auto value = static_cast<double>(number.value);
  const Real error = number.error + std::abs(number.value - value);
  if (error == 0) return {value, 0, method};
  const Real least = std::abs(value) - error;
  if (!(least > 0) && std::abs(value) + error < kSmallestAccurate) return {0, 1, method};
  if (!std::isfinite(value) || !(least > 0)) return {value, kUnbounded, method};
  // The rates were rounded once themselves, so no computed value is better than that.
  return {value, static_cast<double>(error / least) + kRoundoff, method};
}

}  // namespace

Bounded bounded_share(const Shares& shares, State member) {
  return {shares.values[member], shares.error_of(member)};
}

Selection::Selection(const StateSet& states) {
  count_ = static_cast<State>(std::count(states.begin(), states.end(), true));
  if (std::find(states.begin() + count_, states.end(), true) == states.end()) return;
  to_chain_.reserve(count_);
  from_chain_.assign(states.size(), count_);
  for (State state = 0; state < states.size(); ++state) {
    if (!states[state]) continue;
    from_chain_[state] = static_cast<State>(to_chain_.size());
    to_chain_.push_back(state);
  }
}

Part Selection::part(const Chain& chain, const Start& start) const {
  Part part{chain, count_, to_chain_, from_chain_, {}};
  for (const auto& [state, probability] : start) {
    const State member = from_chain_.empty() ? state : from_chain_[state];
    if (member < count_) part.restart.emplace_back(member, probability);
  }
  return part;
}

std::vector<Bounded> exit_probabilities(const Chain& chain, const Start& start,
                                        const StateSet& passing, std::size_t count,
                                        const std::function<std::size_t(State)>& outcome_of,
                                        PartSolver& solver) {
  const Selection selection(passing);
  const Part part = selection.part(chain, start);
  const auto for_each_exit = [&](auto visit) {
    for (State member = 0; member < part.members; ++member) {
      const State state = part.in_chain(member);
      for (auto e = chain.row_starts[state]; e < chain.row_starts[state + 1]; ++e) {
        if (!passing[chain.targets[e]]) visit(member, outcome_of(chain.targets[e]), chain.rates[e]);
      }
    }
  };
  std::vector<Bounded> flows(count);
  std::vector<bool> possible(count);
  for (const auto& [state, probability] : start) {
    if (passing[state]) continue;
    Bounded& flow = flows[outcome_of(state)];
    flow.value += probability;
    flow.error += kRealRoundoff * flow.value;
    possible[outcome_of(state)] = true;
  }
  for_each_exit([&](State, std::size_t outcome, double) { possible[outcome] = true; });
  if (std::count(possible.begin(), possible.end(), true) == 1) {
    for (std::size_t k = 0; k < count; ++k) flows[k] = {possible[k] ? 1.0L : 0.0L, 0};
    return flows;
  }
  if (!selection.empty()) {
    const Shares shares = solver.solve(part);
    for_each_exit([&](State member, std::size_t outcome, double rate) {
      const Bounded time = bounded_share(shares, member);
      Bounded& flow = flows[outcome];
      flow.value += time.value * rate;
      flow.error += (time.error * rate) + (kRealRoundoff * flow.value);
    });
  }
  Bounded all;
  for (const Bounded& flow : flows) all = {all.value + flow.value, all.error + flow.error};
  for (std::size_t k = 0; k < count; ++k) {
    if (!possible[k]) continue;
    // They add up to 1, so one that is nearly 1 is known as well as the rest are.
    const Real share = flows[k].value / all.value;
    const Real error = (flows[k].error * (1 - share)) + ((all.error - flows[k].error) * share);
    flows[k] = {share, all.error < all.value
                           ? (error / (all.value - all.error)) + (kRoundoff * share)
                           : kUnbounded};
  }
  return flows;
}

PartSolver::PartSolver(Options options, bool second_try)
    : options_(std::move(options)),
      second_try_(second_try),
      method_(std::max(options_.method, Method::Elimination)) {}

Shares PartSolver::solve(const Part& part) {
  if (part.size() == 1) return {{1}, 0, 0, method_};
  Shares shares = solve_shares(part, options_);
  method_ = std::max(method_, shares.method);
  error_ = std::max(error_, shares.error);
  return shares;
}

std::vector<Estimate> solve_to_tolerance(
    const Options& options, const std::function<std::vector<Bounded>(PartSolver&)>& read) {
  constexpr double kMostCancellation = 1e8;
  Options inner = options;
  inner.tolerance = 0.45 * std::min(options.tolerance, 0.1);  // two parts' errors may add up
  PartSolver solver(inner, false);
  std::vector<Estimate> estimates;
  double excess = 1;
  for (const Bounded& number : read(solver)) {
    const Estimate& estimate = estimates.emplace_back(to_estimate(number, solver.method()));
    if (std::isfinite(estimate.value) &&
        std::abs(number.value) + number.error >= kSmallestAccurate) {
      excess = std::max(excess, estimate.error / options.tolerance);
    }
  }
  if (excess <= 1 || solver.error() == 0 || !solver.met_tolerance()) return estimates;
  inner.tolerance = solver.error() / (4 * std::min(excess, kMostCancellation));
  PartSolver tighter(inner, true);
  const std::vector<Bounded> numbers = read(tighter);
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    const Estimate estimate = to_estimate(numbers[k], tighter.method());
    if (estimate.error < estimates[k].error) estimates[k] = estimate;
  }
  return estimates;
}

void set_state_value(StateValues& all, State state, Bounded number) {
  const Estimate estimate = to_estimate(number, all.method);
  all.values[state] = estimate.value;
  if (!(number.value + number.error < kSmallestAccurate)) {
    all.error = std::max(all.error, estimate.error);
  }
}

void keep_state_values(StateValues& kept, StateValues values, const PartSolver& solver) {
  values.method = solver.method();
  if (!solver.second_try() || values.error < kept.error) kept = std::move(values);
}

}  // namespace sam::ctmc::steady_state
