#include "runtime/symbolic/exponential_sum.hpp"

#include <algorithm>

namespace sam::symbolic {
namespace {

void add_term(ExponentialSum& sum, const Rational& rate, int power, const Rational& coefficient) {
  if ((sum[{rate, power}] += coefficient).is_zero()) sum.erase({rate, power});
}

void add_multiple(ExponentialSum& sum, const Rational& factor, const ExponentialSum& other) {
  if (factor.is_zero()) return;
  for (const auto& [key, c] : other) add_term(sum, key.first, key.second, factor * c);
}

// The integral of inflow(u) · exp(−outflow · (t − u)) from 0 to t, by parts.
ExponentialSum convolution(const ExponentialSum& inflow, const Rational& outflow,
                           Algebra& algebra) {
  ExponentialSum result;
  for (const auto& [key, c] : inflow) {
    const auto& [rate, power] = key;
    const Rational gap = outflow - rate;
    if (gap.is_zero()) {
      add_term(result, rate, power + 1, c / algebra.integer(power + 1));
      continue;
    }
    Rational coefficient = c / gap;
    for (int k = power; k > 0; --k) {
      add_term(result, rate, k, coefficient);
      coefficient *= algebra.integer(-k) / gap;
    }
    add_term(result, rate, 0, coefficient);
    add_term(result, outflow, 0, -coefficient);
  }
  return result;
}

// It leaves out the states on or after a cycle.
std::vector<std::size_t> topological_order(const Chain& chain) {
  std::vector<std::size_t> sources(chain.rows.size());
  for (const Row& row : chain.rows) {
    for (const auto& [target, weight] : row.weights) ++sources[target];
  }
  std::vector<std::size_t> order;
  for (std::size_t state = 0; state < sources.size(); ++state) {
    if (sources[state] == 0) order.push_back(state);
  }
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (const auto& [target, weight] : chain.rows[order[next]].weights) {
      if (--sources[target] == 0) order.push_back(target);
    }
  }
  return order;
}

// By partial fractions: c / (s + a)^(k + 1) is the transform of c · t^k · exp(−a t) / k!.
std::optional<ExponentialSum> inverse_transform(const Rational& transform, Algebra& algebra) {
  ExponentialSum sum;
  if (transform.is_zero()) return sum;
  const auto factors = transform.denominator().factors();
  for (const auto& [factor, multiplicity] : factors) {
    if (factor.degree(kLaplace) > 1) return std::nullopt;
  }
  for (const auto& [factor, multiplicity] : factors) {
    if (factor.degree(kLaplace) == 0) continue;
    const Rational rate = factor.coefficient(kLaplace, 0) / factor.coefficient(kLaplace, 1);
    Rational rest = transform * (algebra.variable(kLaplace) + rate).power(multiplicity);
    for (int k = 2; k < multiplicity; ++k) rest = rest / algebra.integer(k);
    for (int k = multiplicity - 1; k >= 0; --k) {
      add_term(sum, rate, k, rest.at(kLaplace, -rate));
      if (k > 0)
        rest = rest.derivative(kLaplace) * algebra.integer(k) / algebra.integer(multiplicity - k);
    }
  }
  return sum;
}

}  // namespace

bool has_cycle(const Chain& chain) { return topological_order(chain).size() < chain.rows.size(); }

// The transform is what is earned before an exponential time of rate s.
std::vector<Rational> laplace_transforms(Chain chain, Algebra& algebra) {
  for (Row& row : chain.rows) row.add(chain.rows.size(), algebra.variable(kLaplace));
  chain.rows.emplace_back();
  return eliminate(std::move(chain)).start.rewards;
}

std::optional<std::vector<ExponentialSum>> transient_means(const Chain& chain, Algebra& algebra) {
  std::vector<ExponentialSum> means;
  if (has_cycle(chain)) {
    for (const Rational& transform : laplace_transforms(chain, algebra)) {
      auto sum = inverse_transform(transform, algebra);
      if (!sum) return std::nullopt;
      means.push_back(std::move(*sum));
    }
    return means;
  }
  means.resize(chain.rows[0].rewards.size());
  std::vector<ExponentialSum> inflows(chain.rows.size());
  for (const std::size_t state : topological_order(chain)) {
    const Row& row = chain.rows[state];
    const bool earns = !std::ranges::all_of(row.rewards, &Rational::is_zero);
    if (row.weights.empty() && !earns) continue;
    Rational outflow;
    for (const auto& [target, weight] : row.weights) outflow += weight;
    ExponentialSum probability = convolution(inflows[state], outflow, algebra);
    if (const auto start = chain.start.weights.find(state); start != chain.start.weights.end()) {
      add_term(probability, outflow, 0, start->second);
    }
    for (const auto& [target, weight] : row.weights)
      add_multiple(inflows[target], weight, probability);
    for (std::size_t i = 0; i < means.size(); ++i)
      add_multiple(means[i], row.rewards[i], probability);
  }
  return means;
}

ExponentialSum integral_from_zero(const ExponentialSum& sum, Algebra& algebra) {
  return convolution(sum, {}, algebra);
}

ExponentialSum derivative_of(const ExponentialSum& sum, Algebra& algebra) {
  ExponentialSum slope;
  for (const auto& [key, c] : sum) {
    const auto& [rate, power] = key;
    add_term(slope, rate, power, -rate * c);
    add_term(slope, rate, power - 1, algebra.integer(power) * c);
  }
  return slope;
}

Rational value_at(const ExponentialSum& sum, const Rational& time, Algebra& algebra) {
  Rational total;
  for (const auto& [key, c] : sum) {
    total += c * algebra.power(time, algebra.integer(key.second)) * algebra.exp(-key.first * time);
  }
  return total;
}

Rational terms_at(const ExponentialSum& sum, const Rational& time, Algebra& algebra) {
  std::vector<std::pair<double, const ExponentialSum::value_type*>> sorted;
  for (const auto& term : sum) sorted.emplace_back(algebra.value(term.first.first), &term);
  std::ranges::stable_sort(sorted, {}, [](const auto& each) { return each.first; });
  std::vector<Algebra::Addend> addends;
  for (const auto& [size, term] : sorted) {
    const auto& [rate, power] = term->first;
    addends.push_back({term->second * algebra.power(time, algebra.integer(power)), rate, time});
  }
  return algebra.unreduced_sum(addends);
}

}  // namespace sam::symbolic
