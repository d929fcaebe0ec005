// The half of Algebra that writes a rational function as a person would: in irreducible factors,
// each of them positive and with its positive terms first.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "compiler/emit/text.hpp"
#include "runtime/symbolic/algebra.hpp"

namespace sam::symbolic {
namespace {

// A sum of more terms could not be read back as a .sam expression.
constexpr std::size_t kLongestSum = 1'500;
constexpr std::size_t kMostMonomials = 2'000;

bool is_constant(const Monomial& monomial) {
  return std::ranges::all_of(monomial.exponents, [](unsigned each) { return each == 0; });
}

// Whether two numbers read better as they are than as their quotient. Where the model has decimals,
// L + 0.00018 is easier than 50000·L + 9, but 96·L + 25 is easier than L + 0.2604166666666667.
// `size` is that of the largest number that would stand with them.
bool stays_whole(long double above, long double below, long double size, bool decimals) {
  if (above != std::floor(above) || below != std::floor(below) || size > 0x1p53L) return false;
  if (!decimals || size <= 1000) return true;
  const auto quotient = static_cast<double>(above / below);
  return size <= 1e9 && emit::number_text(quotient) != emit::number_text(quotient, 9);
}

}  // namespace

// A constant remembers how it was rounded, but the printed formula will not.
TermId Algebra::make(Op op, std::vector<TermId> operands) {
  const auto is_literal = [&](TermId id) { return terms_[id].op == Op::Literal; };
  if (!std::ranges::all_of(operands, is_literal)) {
    for (TermId& id : operands) id = is_literal(id) ? terms_.literal(terms_[id].value) : id;
  }
  return terms_.make(op, std::move(operands));
}

TermId Algebra::written_power(Variable x, unsigned exponent) {
  const Kernel& base = kernels_[x];
  singular_.insert(base.singular.begin(), base.singular.end());
  if (base.exponent && exponent > 1) {
    return make(Op::Exp, {written(*base.exponent * integer(exponent))});
  }
  return make(Op::Power, {base.term, terms_.literal(exponent)});
}

TermId Algebra::written_monomial(const Monomial& monomial, long double scale) {
  if (++monomials_ > kMostMonomials) throw TooLarge();
  const auto size = static_cast<double>(std::abs(monomial.coefficient / scale));
  if (!std::isnormal(size)) throw TooLarge();
  std::vector<TermId> factors = {terms_.literal(size)};
  const auto add = [&](Variable first, Variable end) {
    for (Variable x = first; x < end; ++x) {
      if (monomial.exponents[x] > 0) factors.push_back(written_power(x, monomial.exponents[x]));
    }
  };
  const Variable first_kernel = kEpsilon + 1 + variables_.size();
  add(kEpsilon + 1, first_kernel);
  add(kLaplace, kEpsilon);
  add(first_kernel, kernels_.size());
  return make(Op::Multiply, factors);
}

TermId Algebra::written_sum(const std::vector<TermId>& addends) {
  if (addends.size() > kLongestSum) throw TooLarge();
  return make(Op::Add, addends);
}

void Algebra::add_factor(const Rational& factor, int exponent, Product& product) {
  const std::vector<Monomial> monomials = factor.monomials();
  const Monomial& first = monomials.front();
  const auto times = static_cast<unsigned>(std::abs(exponent));
  long double largest = 0;
  for (const Monomial& each : monomials) largest = std::max(largest, std::abs(each.coefficient));
  const bool whole = std::ranges::any_of(monomials, [&](const Monomial& each) {
    return stays_whole(each.coefficient, first.coefficient, largest, decimals_);
  });
  long double scale = whole && !is_constant(first) ? 1 : std::abs(first.coefficient);
  if (value(factor) < 0 || (is_constant(first) && first.coefficient < 0)) scale = -scale;
  (exponent > 0 ? product.above : product.below) *= std::pow(std::abs(scale), times);
  if (scale < 0 && times % 2 == 1) product.negative = !product.negative;
  if (is_constant(first)) return;

  auto& side = exponent > 0 ? product.numerator : product.denominator;
  const auto x = static_cast<Variable>(
      std::ranges::find_if(first.exponents, [](unsigned each) { return each > 0; }) -
      first.exponents.begin());
  const Variable first_kernel = kEpsilon + 1 + variables_.size();
  std::vector<TermId> positive;
  std::vector<TermId> negative;
  std::vector<TermId> addends;
  bool one_variable = true;
  for (const Monomial& monomial : monomials) {
    const TermId size = written_monomial(monomial, scale);
    const bool adds = monomial.coefficient / scale > 0;
    (adds ? positive : negative).push_back(size);
    addends.push_back(adds ? size : make(Op::Negate, {size}));
    one_variable = one_variable && std::reduce(monomial.exponents.begin(),
                                               monomial.exponents.end()) == monomial.exponents[x];
  }
  const bool single = monomials.size() == 1;
  const bool may_vanish = single ? x < first_kernel : !positive.empty() && !negative.empty();
  if (exponent < 0 && may_vanish && !factor.reads(kLaplace) && !factor.reads(kTime)) {
    const TermId equation = make(Op::Equal, {written_sum(positive), written_sum(negative)});
    if ((terms_[equation].reads & (kReadsParameters | kReadsTime)) == kReadsParameters) {
      singular_.insert(equation);
    }
  }
  // Symbols come first, then sums by their length, and then s, t and the kernels.
  if (single && scale > 0) {
    const bool symbol = x > kEpsilon && x < first_kernel;
    side.emplace_back(symbol ? x : kernels_.size() + kLongestSum + x, written_power(x, times));
    return;
  }
  // A polynomial in one variable keeps the order of its powers: falling, or else rising as in 1 −
  // p.
  if (!one_variable) {
    std::ranges::stable_partition(addends,
                                  [&](TermId id) { return std::ranges::count(positive, id) > 0; });
  } else if (first.coefficient / scale < 0) {
    std::ranges::reverse(addends);
  }
  side.emplace_back(kernels_.size() + monomials.size(),
                    make(Op::Power, {written_sum(addends), terms_.literal(times)}));
}

TermId Algebra::written(const Rational& x, std::optional<TermId> last_factor) {
  if (x.is_zero()) return terms_.literal(0);
  Product product;
  for (const auto& [side, sign] : {std::pair(x.numerator(), 1), {x.denominator(), -1}}) {
    if (side.monomials().size() > kMostMonomials) throw TooLarge();
    for (const auto& [factor, times] : side.factors()) add_factor(factor, sign * times, product);
  }
  if (!stays_whole(product.above, product.below, std::max(product.above, product.below),
                   decimals_)) {
    product.above /= std::exchange(product.below, 1);
  }
  const auto multiplied = [&](long double number, auto& side) {
    if (!std::isnormal(static_cast<double>(number))) throw TooLarge();
    std::ranges::sort(side);
    std::vector<TermId> operands = {terms_.literal(static_cast<double>(number))};
    for (const auto& [place, id] : side) {
      if (terms_[id].op == Op::Literal) {
        operands[0] = make(Op::Multiply, {operands[0], id});
      } else {
        operands.push_back(id);
      }
    }
    return make(Op::Multiply, operands);
  };
  const TermId above = multiplied(product.above, product.numerator);
  const TermId below = multiplied(product.below, product.denominator);
  const TermId last = last_factor.value_or(terms_.literal(1));
  // A quotient of two numbers would be rounded, so 8/3 · exp(−t) is written 8 · exp(−t) / 3.
  const TermId size = terms_[above].op == Op::Literal && terms_[below].op == Op::Literal
                          ? make(Op::Divide, {make(Op::Multiply, {above, last}), below})
                          : make(Op::Multiply, {make(Op::Divide, {above, below}), last});
  return product.negative ? make(Op::Negate, {size}) : size;
}

// A rate such as L + 1/T is left as a sum, and the time stands behind it.
TermId Algebra::written_exponential(const Rational& rate, const Rational& time) {
  if (rate.is_zero()) return terms_.literal(1);
  const std::vector<Monomial> above = rate.monomials();
  const std::vector<Monomial> below = rate.denominator().monomials();
  if (above.size() == 1 || below.size() > 1) return make(Op::Exp, {written(-rate * time)});
  std::vector<TermId> addends;
  for (Monomial monomial : above) {
    Monomial divisor{1, below[0].exponents};
    for (Variable x = 0; x < field_.size(); ++x) {
      const unsigned common = std::min(monomial.exponents[x], divisor.exponents[x]);
      monomial.exponents[x] -= common;
      divisor.exponents[x] -= common;
    }
    const TermId dividend = written_monomial(monomial, below[0].coefficient);
    const TermId size = make(Op::Divide, {dividend, written_monomial(divisor, 1)});
    addends.push_back(monomial.coefficient < 0 ? make(Op::Negate, {size}) : size);
  }
  std::ranges::stable_partition(addends, [&](TermId id) { return terms_[id].op != Op::Negate; });
  const TermId sum = written_sum(addends);
  return make(Op::Exp, {make(Op::Negate, {make(Op::Multiply, {sum, written(time)})})});
}

Rational Algebra::unreduced_sum(const std::vector<Addend>& addends) {
  if (addends.empty()) return {};
  std::vector<TermId> parts;
  parts.reserve(addends.size());
  for (const auto& [coefficient, rate, time] : addends) {
    parts.push_back(written(coefficient, written_exponential(rate, time)));
  }
  return kernel({written_sum(parts)});
}

Formula Algebra::formula(const Rational& x) && {
  const TermId root = written(x);
  return {std::move(terms_), root, {singular_.begin(), singular_.end()}};
}

}  // namespace sam::symbolic
