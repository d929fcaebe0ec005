#include "runtime/measures/hazard.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "runtime/measures/reward_query.hpp"

namespace sam::measures {
namespace {

constexpr double kFewSurvivors = 1e-60;
constexpr double kFairShare = 1e-4;
constexpr std::size_t kMostSquaredStates = 300;
constexpr int kMostSurvivorSteps = 200;

// The rate at which each working state fails.
ctmc::Observable failure_flow(const ctmc::Generator& generator, std::size_t working) {
  const ctmc::Chain& chain = generator.constant;
  ctmc::Observable flow{std::vector<double>(chain.size())};
  for (std::size_t state = 0; state < working; ++state) {
    for (auto i = chain.row_starts[state]; i < chain.row_starts[state + 1]; ++i) {
      if (chain.targets[i] >= working) flow.weights[state] += chain.rates[i];
    }
  }
  for (const ctmc::VaryingRates& rates : generator.varying) {
    ctmc::VaryingWeights part{{}, rates.profile};
    for (const ctmc::Transition& move : rates.transitions) {
      if (move.target >= working) part.weights.emplace_back(move.source, move.rate);
    }
    if (!part.weights.empty()) flow.varying.push_back(std::move(part));
  }
  return flow;
}

// The distribution of the histories that have not failed.
struct Survivors {
  std::vector<double> shares;
  double time = 0;
  double error = 0;
  Method method = Method::Auto;
  double least_known = 0;  // `error` holds for no smaller share
};

// Scales the values to a total of 1, and gives the total that they had.
double normalise(std::span<double> values) {
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  if (total > 0) std::ranges::for_each(values, [total](double& value) { value /= total; });
  return total;
}

// exp(Q t) on the working states by squaring, scaled at each step so that it cannot underflow.
// Rounding acts like a change of the rates by `noise`, whose effect grows with the time; that is
// estimated by running again with the diagonal disturbed.
std::vector<long double> squared_shares(const std::vector<double>& first, std::size_t size,
                                        std::span<const double> shares, int squarings,
                                        long double noise) {
  const std::size_t n = shares.size();
  std::vector<long double> matrix(n * n);
  for (std::size_t i = 0; i < n; ++i) {
    std::copy_n(first.begin() + (i * size), n, matrix.begin() + (i * n));
    matrix[(i * n) + i] *= 1 + (noise * std::sin(1 + (2.4L * i)));
  }
  std::vector<long double> square(n * n);
  for (int step = 0; step < squarings; ++step) {
    std::ranges::fill(square, 0);
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t k = 0; k < n; ++k) {
        const long double factor = matrix[(i * n) + k];
        if (factor == 0) continue;
        for (std::size_t j = 0; j < n; ++j) square[(i * n) + j] += factor * matrix[(k * n) + j];
      }
    }
    const long double largest = std::ranges::max(square);
    std::ranges::transform(square, matrix.begin(), [&](long double x) { return x / largest; });
  }
  std::vector<long double> result(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) result[j] += shares[i] * matrix[(i * n) + j];
  }
  const long double total = std::accumulate(result.begin(), result.end(), 0.0L);
  for (long double& share : result) share /= total;
  return result;
}

ctmc::Estimate hazard_by_squaring(const ctmc::Chain& chain, std::span<const double> shares,
                                  const std::vector<double>& flow, double time) {
  // The longest step after which some state still has a fair share of survivors, by bisection.
  const std::size_t n = shares.size();
  int squarings = std::max(0, std::ilogb(time * std::ranges::max(flow)));
  ctmc::Exponential step = ctmc::exponential(chain, std::ldexp(time, -squarings));
  for (int too_few = -1; too_few + 1 < squarings;) {
    const int middle = (too_few + squarings) / 2;
    ctmc::Exponential longer = ctmc::exponential(chain, std::ldexp(time, -middle));
    double most = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const auto row = longer.matrix.begin() + (i * chain.size());
      most = std::max(most, std::accumulate(row, row + n, 0.0));
    }
    if (most < kFairShare) {
      too_few = middle;
    } else {
      squarings = middle;
      step = std::move(longer);
    }
  }
  const auto rate = [&](long double noise) {
    const auto end = squared_shares(step.matrix, chain.size(), shares, squarings, noise);
    return static_cast<double>(std::inner_product(end.begin(), end.end(), flow.begin(), 0.0L));
  };
  const double noise = step.error + kEpsilon;
  const double value = rate(0);
  if (!(value > 0)) return {0, value == 0 ? 1 : kInfinity, Method::Squaring};
  const double disturbed = std::abs(rate(4 * noise) - value) / value;
  return {value, disturbed + (4 * n * noise), Method::Squaring};
}

// Goes on in stretches short enough for the survivors to be counted, and scales them up after each.
void advance_survivors(ctmc::Propagator& propagator, std::size_t working, double time,
                       Survivors& survivors) {
  double length = time - survivors.time;
  for (int step = 0; survivors.time < time; ++step) {
    if (step == kMostSurvivorSteps) {
      survivors.error = kInfinity;
      return;
    }
    const bool last = length >= time - survivors.time;
    if (last) length = time - survivors.time;
    ctmc::Stretch stretch = propagator.advance(survivors.shares, survivors.time, length);
    std::fill(stretch.end.begin() + working, stretch.end.end(), 0);
    const double share = normalise(stretch.end);
    if (share < kFewSurvivors) {
      length /= 4;
      continue;
    }
    survivors = {std::move(stretch.end), last ? time : survivors.time + length,
                 survivors.error + (2 * stretch.error), stretch.method, kSmallestAccurate / share};
    length *= std::clamp(0.8 * std::log(kFewSurvivors) / std::log(share / 2), 0.8, 2.0);
  }
}

ctmc::Estimate hazard_of(const Survivors& survivors, const ctmc::Observable& flow) {
  double rate = 0;
  double doubt = 0;  // from the shares that are too small to be known
  const auto add = [&](std::size_t state, double weight) {
    rate += weight * survivors.shares[state];
    if (survivors.shares[state] < survivors.least_known) doubt += weight * survivors.least_known;
  };
  for (std::size_t state = 0; state < survivors.shares.size(); ++state) {
    add(state, flow.weights[state]);
  }
  for (const ctmc::VaryingWeights& part : flow.varying) {
    const double factor = part.profile.value(survivors.time);
    for (const auto& [state, weight] : part.weights) add(state, factor * weight);
  }
  const double error =
      rate == 0 ? std::max(1.0, doubt / kSmallestAccurate) : std::max(doubt / rate, kEpsilon);
  return {rate, survivors.error + error, survivors.method};
}

// With one working state, all survivors are in it.
std::vector<ctmc::Estimate> hazards_of_one_state(const ctmc::Observable& flow,
                                                 std::span<const double> times) {
  std::vector<ctmc::Estimate> rates;
  for (const double time : times) {
    ctmc::Estimate& rate = rates.emplace_back(hazard_of({{1}, time}, flow));
    if (rate.value == 0 || std::isinf(rate.value)) rate.error = 0;
  }
  return rates;
}

}  // namespace

std::vector<ctmc::Estimate> hazard_rates(const ctmc::Generator& generator, const ctmc::Start& start,
                                         std::size_t working, std::span<const double> times,
                                         const ctmc::Options& options) {
  const std::size_t size = generator.constant.size();
  ctmc::TransientQuery query{{times.begin(), times.end()}};
  query.observables.push_back(failure_flow(generator, working));
  query.observables.push_back({std::vector<double>(working, 1)});
  query.observables[1].weights.resize(size);
  const ctmc::Observable& flow = query.observables[0];
  if (working == 1) return hazards_of_one_state(flow, times);
  const auto values = ctmc::solve_transient(generator, start, query, options).values;

  std::optional<ctmc::Propagator> propagator;
  Survivors survivors;
  std::vector<ctmc::Estimate> rates;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const ctmc::Estimate& failing = values[0][i];
    const ctmc::Estimate& alive = values[1][i];
    if (alive.value == 0 && alive.error == 0) {
      rates.push_back({kUndefined, 0, alive.method});
    } else if (failing.value == 0 && failing.error == 0) {
      rates.push_back(failing);
    } else if (failing.value == 0 && alive.value >= kFairShare) {
      const double error = failing.error > 1 ? failing.error / alive.value : 1;
      rates.push_back({0, error, failing.method});
    } else if ((alive.value >= kFewSurvivors &&
                (failing.value >= kSmallestAccurate || alive.value >= kFairShare)) ||
               times[i] == 0) {
      const double error = std::isinf(failing.value) ? 0 : failing.error + alive.error + kEpsilon;
      rates.push_back({failing.value / alive.value, error, failing.method});
    } else {
      survivors.shares.resize(size);
      for (const auto& [state, probability] : start) {
        if (survivors.time == 0 && state < working) survivors.shares[state] = probability;
      }
      if (generator.varying.empty() && size <= kMostSquaredStates &&
          (options.method == Method::Auto || options.method == Method::Squaring)) {
        rates.push_back(hazard_by_squaring(generator.constant, {survivors.shares.data(), working},
                                           flow.weights, times[i]));
        continue;
      }
      ctmc::Options each = options;
      each.tolerance /= kMostSurvivorSteps;
      if (!propagator) propagator.emplace(generator, each);
      advance_survivors(*propagator, working, times[i], survivors);
      rates.push_back(hazard_of(survivors, flow));
    }
  }
  return rates;
}

}  // namespace sam::measures
