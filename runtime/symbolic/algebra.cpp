#include "runtime/symbolic/algebra.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/check/arithmetic.hpp"

namespace sam::symbolic {
namespace {

constexpr double kHighestPower = 200;

// The value of a function that reads no variable.
std::optional<double> number_in(const Rational& x, std::size_t variables) {
  if (x.is_zero()) return 0;
  for (Variable each = 0; each < variables; ++each) {
    if (x.reads(each)) return std::nullopt;
  }
  return x.monomials()[0].coefficient / x.denominator().monomials()[0].coefficient;
}

// The limit of a function as ε goes to 0.
Rational limit_of(const Rational& x) {
  if (x.order(kEpsilon) < 0) throw LimitError("it has no power series in the small parameters");
  return x.at(kEpsilon, {});
}

}  // namespace

class Algebra::Conversion {
 public:
  Conversion(Algebra& algebra, const Terms& terms, const Queries& queries)
      : algebra_(algebra), terms_(terms), queries_(queries) {}

  Rational of(TermId id) {
    if (const auto found = known_.find(id); found != known_.end()) return found->second;
    Rational result = of_term(terms_[id]);
    return known_[id] = result;
  }

 private:
  Rational of_parameter(const Term& term) {
    const AlgebraOptions& options = algebra_.options_;
    const Rational scale = algebra_.variable(kEpsilon).power(options.orders[term.index]);
    if (options.symbols[term.index]) {
      return scale * algebra_.variable(algebra_.variable_of(term.index));
    }
    return scale * of(algebra_.model_.parameters[term.index].definition);
  }

  Rational of_term(const Term& term) {
    const std::vector<TermId>& operands = term.operands;
    // The parameters that a condition reads shape the graph, so none of them is a symbol.
    if (term.constant && term.type != Type::Number) return algebra_.number(term.value);
    switch (term.op) {
      case Op::Literal: return term.origin != 0 ? of(term.origin) : algebra_.number(term.value);
      case Op::Parameter: return of_parameter(term);
      case Op::Time: return algebra_.variable(kTime);
      case Op::Query:
        if (!queries_) throw LimitError("a measure stands inside a condition or a reward");
        return queries_(term.index);
      case Op::Checked:
      case Op::Whole: return of(operands[0]);
      case Op::If:
      case Op::Select: {
        if (!terms_[operands[0]].constant) throw LimitError("it is defined by cases");
        const auto choice = static_cast<std::size_t>(terms_[operands[0]].value);
        return of(operands[term.op == Op::If ? 2 - choice : 1 + choice]);
      }
      default: return of_operator(term);
    }
  }

  Rational of_operator(const Term& term) {
    if (term.type != Type::Number) throw LimitError("it is defined by cases");
    const auto is_infinite = [&](TermId id) { return std::isinf(terms_[id].value); };
    if (term.constant && std::ranges::any_of(term.operands, is_infinite)) {
      return algebra_.number(term.value);
    }
    std::vector<Rational> values;
    Rational result = algebra_.integer(term.op == Op::Multiply ? 1 : 0);
    for (const TermId operand : term.operands) {
      values.push_back(of(operand));
      if (term.op == Op::Add || term.op == Op::Rest) result += values.back();
      if (term.op != Op::Multiply) continue;
      result *= values.back();
      if (result.is_zero()) break;
    }
    switch (term.op) {
      case Op::Add:
      case Op::Multiply: return result;
      case Op::Rest: return algebra_.integer(1) - result;
      case Op::Subtract: return values[0] - values[1];
      case Op::Negate: return -values[0];
      case Op::Divide: return values[0] / values[1];
      case Op::Power: return algebra_.power(values[0], values[1]);
      case Op::Exp: return algebra_.exp(values[0]);
      default: return algebra_.call(term.op, values);
    }
  }

  Algebra& algebra_;
  const Terms& terms_;
  const Queries& queries_;
  std::unordered_map<TermId, Rational> known_;
};

Algebra::Algebra(const Model& model, AlgebraOptions options)
    : model_(model),
      options_(std::move(options)),
      field_(kEpsilon + 1 + std::ranges::count(options_.symbols, true) + options_.kernels) {
  const auto count = static_cast<std::uint32_t>(model.parameters.size());
  options_.orders.resize(count);
  const TermId one = terms_.literal(1);  // first, since an origin of 0 means none
  kernels_ = {{terms_.parameter(count, 1, Type::Number)}, {terms_.time()}, {one}};
  for (std::uint32_t index = 0; index < count; ++index) {
    if (!options_.symbols[index]) continue;
    variables_[index] = kernels_.size();
    kernels_.push_back({terms_.parameter(index, model.parameters[index].value, Type::Number)});
  }
}

Rational Algebra::from_term(const Terms& terms, TermId id, const Queries& queries) {
  return Conversion(*this, terms, queries).of(id);
}

Rational Algebra::number(double value) {
  if (!std::isfinite(value)) throw LimitError("a number in it is not finite");
  decimals_ = decimals_ || value != std::floor(value);
  return field_.number(value);
}

Rational Algebra::kernel(Kernel made) {
  if (kernels_.size() == field_.size()) throw TooManyKernels{};
  made.singular = std::exchange(singular_, {});
  kernels_.push_back(std::move(made));
  return variable(kernels_.size() - 1);
}

Rational Algebra::exp(const Rational& x) {
  if (x.is_zero()) return integer(1);
  if (!x.reads(kEpsilon)) return call(Op::Exp, {x});
  const Rational limit = limit_of(x);
  used_series_ = true;
  Rational series = integer(1);
  for (int k = series_terms_; k > 0; --k) {
    series = integer(1) + series * (x - limit) / integer(k);
  }
  return exp(limit) * series;
}

Rational Algebra::power(const Rational& base, const Rational& exponent) {
  const std::optional<double> known = number_in(exponent, field_.size());
  if (base.is_zero() && known >= 0.0) return integer(known == 0.0 ? 1 : 0);
  if (base == integer(1)) return base;
  if (!base.is_zero() && known && *known == std::floor(*known) &&
      std::abs(*known) <= kHighestPower) {
    return base.power(static_cast<std::int64_t>(*known));
  }
  if (!base.reads(kEpsilon)) return call(Op::Power, {base, exponent});
  const Rational limit = limit_of(base);
  const Rational change = base / limit - integer(1);
  used_series_ = true;
  Rational series = integer(1);
  for (int k = series_terms_; k > 0; --k) {
    series = integer(1) + series * change * (exponent - integer(k - 1)) / integer(k);
  }
  return power(limit, exponent) * series;
}

Rational Algebra::call(Op op, const std::vector<Rational>& arguments) {
  if (const auto found = calls_.find({op, arguments}); found != calls_.end()) return found->second;
  std::vector<double> numbers;
  for (const Rational& argument : arguments) {
    if (argument.reads(kEpsilon))
      throw LimitError("it has no power series in the small parameters");
    if (const auto known = number_in(argument, field_.size())) numbers.push_back(*known);
  }
  // An irrational number stays a kernel, so that 1 − exp(−x) is not rounded too early.
  const bool irrational = op == Op::Power || (op >= Op::Exp && op <= Op::Gamma);
  if (numbers.size() == arguments.size()) {
    const double result = compute(op, numbers);
    if (!irrational || (op != Op::Exp && result == std::floor(result))) return number(result);
  }
  std::vector<TermId> operands;
  operands.reserve(arguments.size());
  for (const Rational& argument : arguments) operands.push_back(written(argument));
  Kernel made{make(op, operands)};
  if (op == Op::Exp) made.exponent = arguments[0];
  return calls_[{op, arguments}] = kernel(std::move(made));
}

double Algebra::value(const Rational& x) {
  if (x.is_zero()) return 0;
  const auto sum_of = [&](const Rational& polynomial) {
    long double sum = 0;
    for (auto [product, exponents] : polynomial.monomials()) {
      for (Variable each = 0; each < kernels_.size(); ++each) {
        if (exponents[each] == 0) continue;
        const long double base =
            terms_.evaluate(kernels_[each].term, [](const Term&) { return 1.0; });
        product *= std::pow(base, exponents[each]);
      }
      sum += product;
    }
    return sum;
  };
  return static_cast<double>(sum_of(x) / sum_of(x.denominator()));
}

}  // namespace sam::symbolic
