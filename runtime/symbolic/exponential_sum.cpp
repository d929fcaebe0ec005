#include "runtime/symbolic/exponential_sum.hpp"

#include <algorithm>

namespace sam::symbolic {
namespace {

void add_term(ExponentialSum& sum, const Rational& rate, int power, const Rational& coefficient) {
  const Rational& total = sum[{rate, power}] += coefficient;
  if (total.is_zero()) sum.erase({rate, power});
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

// The partial fractions of a simple factor s² + p·s + q, whose roots are −(p ± d) / 2 with
// d = sqrt(p² − 4q). The slow rate is written as 2q / (p + d), which does not cancel.
bool add_quadratic_terms(ExponentialSum& sum, const Rational& transform, const Rational& factor,
                         Algebra& algebra) {
  const Rational two = algebra.integer(2);
  const Rational p = factor.coefficient(kLaplace, 1) / factor.coefficient(kLaplace, 2);
  const Rational q = factor.coefficient(kLaplace, 0) / factor.coefficient(kLaplace, 2);
  const Rational discriminant = p * p - two * two * q;
  if (discriminant.reads(kEpsilon) || !(algebra.value(discriminant) > 0)) return false;
  // The coefficients of s and of 1 in a polynomial's remainder.
  const auto remainder = [&](const Rational& polynomial) {
    std::pair<Rational, Rational> rest;
    for (int k = polynomial.degree(kLaplace); k >= 0; --k) {
      rest = {rest.second - rest.first * p, polynomial.coefficient(kLaplace, k) - rest.first * q};
    }
    return rest;
  };
  // At the roots the other factors equal alpha·s + beta.
  const Rational others = transform * factor / factor.coefficient(kLaplace, 2);
  const auto [n1, n0] = remainder(others.numerator());
  const auto [m1, m0] = remainder(others.denominator());
  const Rational norm = m1 * m1 * q - m1 * m0 * p + m0 * m0;
  const Rational alpha = (n1 * m0 - n0 * m1) / norm;
  const Rational beta = (n0 * m0 - n0 * m1 * p + n1 * m1 * q) / norm;
  const Rational scale = p.denominator();
  const Rational d = algebra.call(Op::Sqrt, {discriminant * scale * scale}) / scale;
  add_term(sum, two * q / (p + d), 0, (beta - alpha * (p - d) / two) / d);
  add_term(sum, (p + d) / two, 0, (alpha * (p + d) / two - beta) / d);
  return true;
}

// By partial fractions: c / (s + a)^(k + 1) is the transform of c · t^k · exp(−a t) / k!.
std::optional<ExponentialSum> inverse_transform(const Rational& transform, Roots roots,
                                                Algebra& algebra) {
  ExponentialSum sum;
  if (transform.is_zero()) return sum;
  const auto factors = transform.denominator().factors();
  for (const auto& [factor, multiplicity] : factors) {
    const int highest = roots == Roots::Quadratic && multiplicity == 1 ? 2 : 1;
    if (factor.degree(kLaplace) > highest) return std::nullopt;
  }
  for (const auto& [factor, multiplicity] : factors) {
    if (factor.degree(kLaplace) == 0) continue;
    if (factor.degree(kLaplace) == 2) {
      if (!add_quadratic_terms(sum, transform, factor, algebra)) return std::nullopt;
      continue;
    }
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

std::optional<std::vector<ExponentialSum>> transient_means(const Chain& chain, Roots roots,
                                                           Algebra& algebra) {
  std::vector<ExponentialSum> means;
  if (has_cycle(chain)) {
    for (const Rational& transform : laplace_transforms(chain, algebra)) {
      auto sum = inverse_transform(transform, roots, algebra);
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

// With cycles the integral is inverted as a whole, so that no square root enters its constant.
std::optional<ExponentialSum> transient_total(const Chain& chain, Algebra& algebra) {
  if (!has_cycle(chain)) {
    return integral_from_zero(transient_means(chain, Roots::Rational, algebra).value()[0], algebra);
  }
  return inverse_transform(laplace_transforms(chain, algebra)[0] / algebra.variable(kLaplace),
                           Roots::Quadratic, algebra);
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
