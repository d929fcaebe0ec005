// Random stiff and reducible chains against a reference that shares nothing with the
// solvers: it squares the dense uniformized matrix in extended precision until all has played out.
#include <limits>
#include <random>

#include "tests/steady_state/chains.hpp"
#include "tests/support/runs.hpp"

namespace sam::ctmc::test {
namespace {

using sam::test::property_runs;

class Dice {
 public:
  explicit Dice(int seed) : engine_(seed) {}

  State below(std::size_t count) { return static_cast<State>(engine_() % count); }
  double fraction() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  double rate(double orders) { return std::pow(10, 6 - (orders * fraction())); }

 private:
  std::mt19937_64 engine_;
};

// Either any state leads to any other, or mostly to those near it, which makes for wells.
OwnedChain random_chain(Dice& dice, State size, bool irreducible) {
  const double orders = std::array{1, 6, 15, 15}[dice.below(4)];
  const State reach = dice.below(2) == 0 ? size : 3;
  std::vector<Transition> transitions;
  const std::size_t count = std::size_t{size} * (1 + dice.below(3));
  for (std::size_t k = 0; k < count; ++k) {
    const State source = dice.below(size);
    const State target = (source + 1 + dice.below(reach)) % size;
    transitions.push_back({source, target, dice.rate(orders)});
    if (dice.below(3) > 0) transitions.push_back({target, source, dice.rate(orders)});
  }
  for (State state = 0; irreducible && state < size; ++state) {
    transitions.push_back({state, (state + 1) % size, dice.rate(orders)});
  }
  return make_chain(size, std::move(transitions));
}

struct Limit {
  std::vector<long double> probabilities;
  std::vector<long double> times;  // meaningful for states that are left for good
};

using Dense = std::vector<long double>;

Dense multiply(const Dense& a, const Dense& b, std::size_t size) {
  Dense product(a.size());
  for (std::size_t i = 0; i < a.size() / size; ++i) {
    long double* row = &product[i * size];
    for (std::size_t k = 0; k < size; ++k) {
      const long double factor = a[(i * size) + k];
      const long double* other = &b[k * size];
      for (std::size_t j = 0; factor > 1e-2000L && j < size; ++j) row[j] += factor * other[j];
    }
  }
  return product;
}

Limit dense_limit(const Chain& chain, const Start& start, const StateSet& stops) {
  constexpr long double kUniformRate = 0x1p30;
  const std::size_t size = chain.size();
  Dense steps(size * size);
  for (State i = 0; i < size; ++i) {
    steps[(i * size) + i] = 1;
    for (auto e = chain.row_starts[i]; e < chain.row_starts[i + 1] && !stops[i]; ++e) {
      steps[(i * size) + chain.targets[e]] = chain.rates[e] / kUniformRate;
      steps[(i * size) + i] -= chain.rates[e] / kUniformRate;
    }
  }
  Dense first(size);
  for (const auto& [state, probability] : start) first[state] += probability;
  Dense times = first;
  for (long double& time : times) time /= kUniformRate;
  // Each state on a path can slow it by 15 orders of magnitude, or 50 doublings.
  for (std::size_t doubling = 0; doubling < 80 + (55 * size); ++doubling) {
    const Dense later = multiply(times, steps, size);
    for (State i = 0; i < size; ++i) times[i] += later[i];
    steps = multiply(steps, steps, size);
    for (State i = 0; i < size; ++i) {
      long double sum = 0;
      for (State j = 0; j < size; ++j) sum += steps[(i * size) + j];
      for (State j = 0; j < size; ++j) steps[(i * size) + j] /= sum;
    }
  }
  Dense last = multiply(first, steps, size);
  for (long double& probability : last) probability = probability < 1e-1000L ? 0 : probability;
  return {last, times};
}

long double weighed(const Dense& values, const std::vector<double>& weights) {
  long double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) sum += values[i] * weights[i];
  return sum;
}

struct RandomProblem {
  OwnedChain chain;
  Start start;
  std::vector<double> weights;
  StateSet set;
  StateSet other_set;
  double tolerance;

  RandomProblem(Dice& dice, State size, bool irreducible)
      : chain(random_chain(dice, size, irreducible)),
        set(only(size, dice.below(size))),
        other_set(only(size, dice.below(size))),
        tolerance(std::array{1e-2, 1e-6, 1e-6, 1e-10}[dice.below(4)]) {
    const State first = dice.below(size);
    start =
        dice.below(2) == 0 ? Start{{first, 1}} : Start{{first, 0.25}, {(first + 1) % size, 0.75}};
    for (State i = 0; i < size; ++i) weights.push_back(dice.fraction() - 0.3);
  }
};

void check_long_run(const RandomProblem& problem) {
  const Chain chain = problem.chain.view();
  const Dense want = dense_limit(chain, problem.start, StateSet(chain.size())).probabilities;
  const std::vector<double> in_set = indicator(problem.set);
  for (const Method method : kEachMethod) {
    const Estimates all = long_run_distribution(chain, problem.start, {problem.tolerance, method});
    const auto means = long_run_means(chain, problem.start, {problem.weights, in_set},
                                      {problem.tolerance, method});
    check_estimate(means[0], weighed(want, problem.weights), problem.tolerance);
    check_estimate(means[1], weighed(want, in_set), problem.tolerance);
    for (State i = 0; i < chain.size(); ++i) {
      if (want[i] == 0) CHECK_EQ(all[i].value, 0);
      if (want[i] < kSmallestAccurate) continue;
      check_estimate(all[i], want[i], problem.tolerance);
    }
  }
}

void check_passage(const RandomProblem& problem) {
  const Chain chain = problem.chain.view();
  Limit want = dense_limit(chain, problem.start, problem.set);
  long double missed = 0;
  for (State i = 0; i < chain.size(); ++i) {
    if (problem.set[i]) want.times[i] = 0;
    if (!problem.set[i]) missed += want.probabilities[i];
  }
  const auto total = [&](const std::vector<double>& reward) {
    return missed > 0 ? std::numeric_limits<long double>::infinity() : weighed(want.times, reward);
  };
  const StateSet either =
      states_where(chain.size(), [&](State i) { return problem.set[i] || problem.other_set[i]; });
  const Dense race = dense_limit(chain, problem.start, either).probabilities;
  for (const Method method : kEachMethod) {
    const Options options{problem.tolerance, method};
    check_estimate(mean_time_to(chain, problem.start, problem.set, options),
                   total(std::vector<double>(chain.size(), 1)), problem.tolerance);
    check_estimate(totals_until(chain, problem.start, problem.set, {problem.weights}, options)[0],
                   total(problem.weights), problem.tolerance);
    const std::vector<StateSet> sets{problem.set, problem.other_set};
    check_estimate(reach_probability(chain, problem.start, problem.set, options),
                   weighed(want.probabilities, indicator(problem.set)), problem.tolerance);
    check_estimate(first_entry_probabilities(chain, problem.start, sets, options)[0],
                   weighed(race, indicator(problem.set)), problem.tolerance);
  }
}

TEST_CASE("all methods match a dense reference on random chains, within their stated errors") {
  for (int seed = 0; seed < property_runs(40); ++seed) {
    CAPTURE(seed);
    Dice dice(seed);
    const RandomProblem problem(dice, 2 + dice.below(11), false);
    check_long_run(problem);
    check_passage(problem);
  }
}

TEST_CASE("iteration matches elimination on larger random chains, within its stated error") {
  for (int seed = 0; seed < property_runs(30); ++seed) {
    CAPTURE(seed);
    Dice dice(seed);
    const State size = 20 + dice.below(300);
    const RandomProblem problem(dice, size, dice.below(4) > 0);
    const auto solve = [&](const Options& options) {
      auto all = long_run_means(problem.chain.view(), problem.start,
                                {problem.weights, indicator(problem.set)}, options);
      all.push_back(mean_time_to(problem.chain.view(), problem.start, problem.set, options));
      return all;
    };
    const auto want = solve({1e-15, Method::Elimination});
    for (const Method method : kEachMethod) {
      auto got = solve({problem.tolerance, method});
      for (std::size_t k = 0; k < got.size(); ++k) {
        if (want[k].relative_error() > 1e-12) continue;  // out of the range of doubles
        if (got[k].error > 0) got[k].error += want[k].error;
        check_estimate(got[k], want[k].value, problem.tolerance);
      }
    }
  }
}

}  // namespace
}  // namespace sam::ctmc::test
