#include "runtime/process/hazard.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/ctmc/transient/propagator.hpp"
#include "runtime/process/markov_process.hpp"

namespace sam::process {
namespace {

constexpr double kFewestCounted = 1e-60;
constexpr double kFairShare = 1e-4;
constexpr std::size_t kMostSquaredStates = 300;
constexpr int kMostSurvivorSteps = 200;

// The distribution of the histories that have not failed.
struct Survivors {
  Estimates shares;  // by state
  double time = 0;
  double error = 0;  // relative, from the earlier stretches
};

Estimate failure_rate(const Reward& flow, const Estimates& shares, double time) {
  Estimate rate = exact(0);
  for (const auto& [state, weight] : flow.weights) rate = rate + exact(weight) * shares[state];
  for (const ctmc::VaryingWeights& part : flow.varying) {
    for (const auto& [state, weight] : part.weights) {
      if (shares[state].is_zero()) continue;
      rate = rate + exact(part.profile.value(time)) * exact(weight) * shares[state];
    }
  }
  return rate;
}

// Goes on in stretches short enough for the survivors to be counted, and scales them up after each.
void advance_survivors(MarkovProcess& process, double time, Survivors& survivors) {
  const std::vector<Reward> states = ctmc::state_rewards(process.size());
  double length = time - survivors.time;
  for (int step = 0; survivors.time < time; ++step) {
    if (step == kMostSurvivorSteps) {
      survivors.error = kInfinity;
      return;
    }
    const double end = std::min(survivors.time + length, time);
    ctmc::Start start = survivors.time == 0 ? process.start() : ctmc::Start();
    double error = 0;
    for (State state = 0; state < process.size() && survivors.time > 0; ++state) {
      const Estimate& share = survivors.shares[state];
      if (share.value > 0) start.emplace_back(state, share.value);
      if (share.value >= kSmallestAccurate / kFewestCounted)
        error = std::max(error, share.relative_error());
    }
    Row row = process.transient_from(start, {states, {&end, 1}, survivors.time},
                                     process.options().tolerance / (4 * kMostSurvivorSteps))[0];
    Estimate alive = exact(0);
    for (State state = 0; state < row.size(); ++state) {
      if (process.is_merged(state)) row[state] = exact(0);
      alive = alive + row[state];
    }
    length = end - survivors.time;
    if (!(alive.value >= kFewestCounted)) {
      length /= 4;
      continue;
    }
    for (Estimate& share : row) share = share / alive;
    survivors = {std::move(row), end, survivors.error + error};
    length *= std::clamp(0.8 * std::log(kFewestCounted) / std::log(alive.value / 2), 0.8, 2.0);
  }
}

// With constant rates, any time is in reach of squaring: the matrix on the working states is scaled
// at each step, so that it cannot underflow.
class ScaledSquaring {
 public:
  ScaledSquaring(MarkovProcess& process, const Reward& flow, double time)
      : process_(process),
        flow_(ctmc::dense(flow.weights, process.size())),
        squarings_(std::max(0, std::ilogb(time * std::ranges::max(flow_)))),
        step_(matrix_over(std::ldexp(time, -squarings_))) {
    // The longest step after which some state still has a fair share of survivors, by bisection.
    for (int too_few = -1; too_few + 1 < squarings_;) {
      const int middle = (too_few + squarings_) / 2;
      Dense<long double> longer = matrix_over(std::ldexp(time, -middle));
      if (largest_row_sum(longer) < kFairShare) {
        too_few = middle;
      } else {
        squarings_ = middle;
        step_ = std::move(longer);
      }
    }
  }

  // Rounding acts like a change of the rates by `noise`, whose effect grows with the time. That is
  // estimated by running again with the diagonal disturbed.
  [[nodiscard]] Estimate rate() const {
    const double value = rate_with(0);
    if (!(value > 0)) return {0, value == 0 ? 1e-110 : kInfinity, Method::Squaring};
    const double noise = error_ + kEpsilon;
    const double rounding = 4 * static_cast<double>(flow_.size()) * noise * value;
    return {value, std::abs(rate_with(4 * noise) - value) + rounding, Method::Squaring};
  }

 private:
  Dense<long double> matrix_over(double length) {
    const std::size_t size = process_.size();
    if (!propagator_) propagator_.emplace(process_.generator(), ctmc::Options{0, Method::Squaring});
    Dense<long double> matrix(size, size);
    for (State i = 0; i < size; ++i) {
      if (process_.is_merged(i)) continue;
      std::vector<double> row = ctmc::dense({{i, 1}}, size);
      error_ = std::max(error_, propagator_->advance(row, 0, length));
      for (State j = 0; j < size; ++j) {
        matrix[i][j] = process_.is_merged(j) || row[j] < ctmc::kNearFloor ? 0 : row[j];
      }
    }
    return matrix;
  }

  static long double largest_row_sum(const Dense<long double>& matrix) {
    long double most = 0;
    for (std::size_t i = 0; i < matrix.rows(); ++i) {
      most = std::max(most, std::accumulate(matrix[i].begin(), matrix[i].end(), 0.0L));
    }
    return most;
  }

  [[nodiscard]] double rate_with(long double noise) const {
    const std::size_t size = flow_.size();
    Dense<long double> matrix = step_;
    for (std::size_t i = 0; i < size; ++i) matrix[i][i] *= 1 + (noise * std::sin(1 + (2.4L * i)));
    for (int level = 0; level < squarings_; ++level) {
      Dense<long double> square(size, size);
      add_product(matrix, matrix, square);
      const long double largest = largest_row_sum(square);
      for (std::size_t i = 0; i < size; ++i) {
        std::ranges::transform(square[i], matrix[i].begin(), [&](auto x) { return x / largest; });
      }
    }
    long double alive = 0;
    long double failing = 0;
    for (const auto& [state, probability] : process_.start()) {
      for (std::size_t j = 0; j < size; ++j) {
        alive += probability * matrix[state][j];
        failing += probability * matrix[state][j] * flow_[j];
      }
    }
    return static_cast<double>(failing / alive);
  }

  MarkovProcess& process_;
  std::vector<double> flow_;
  std::optional<ctmc::Propagator> propagator_;
  double error_ = 0;
  int squarings_;
  Dense<long double> step_;
};

}  // namespace

Estimates hazard_rates(Process& process, const Model& model, std::span<const double> times) {
  const StateGraph& graph = process.graph();
  const auto fails = [&](StateId, StateId target) { return target < graph.unmerged() ? 0 : 1; };
  const std::vector<Reward> rewards = {process.reward(transition_reward(model, graph, fails)),
                                       process.indicator(false)};
  const Reward& flow = rewards[0];
  MarkovProcess* markov = process.as_markov();
  const bool plain = markov != nullptr && !markov->has_calendar();
  Estimates rates;

  // With one working state, all survivors are in it.
  if (plain && rewards[1].weights.size() == 1) {
    for (const ctmc::VaryingRates& part : markov->generator().varying) {
      part.profile.check(0, times.back());
    }
    Estimates shares(process.size(), exact(0));
    shares[rewards[1].weights.front().first] = exact(1);
    for (const double time : times) rates.push_back(failure_rate(flow, shares, time));
    for (Estimate& rate : rates) rate = rate + Estimate{0, rounded(rate.value).error};
    return rates;
  }

  const Table table = process.transient({rewards, times}, process.options().tolerance / 2.5);
  const Method method = process.options().method;
  Survivors survivors;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const Estimate& failing = table[i][0];
    const Estimate& alive = table[i][1];
    const bool counted = alive.value >= kFairShare ||
                         (alive.value >= kFewestCounted && failing.value >= kSmallestAccurate);
    if (alive.is_zero()) {
      rates.push_back({kUndefined, 0, alive.method});
    } else if (failing.is_zero() && (plain || alive.value > 0)) {
      rates.push_back(failing);
    } else if (counted || times[i] == 0 || markov == nullptr) {
      rates.push_back(alive.value > 0 ? failing / alive : Estimate{0, kInfinity, alive.method});
    } else if (plain && markov->generator().varying.empty() &&
               process.size() <= kMostSquaredStates &&
               (method == Method::Auto || method == Method::Squaring)) {
      rates.push_back(ScaledSquaring(*markov, flow, times[i]).rate());
    } else {
      advance_survivors(*markov, times[i], survivors);
      Estimate rate{0, kInfinity, alive.method};
      if (survivors.time == times[i]) rate = failure_rate(flow, survivors.shares, times[i]);
      if (rate.value > 0) rate.error += 2 * survivors.error * rate.value;
      rates.push_back(rate);
    }
  }
  return rates;
}

}  // namespace sam::process
