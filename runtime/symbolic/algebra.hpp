// From a model's terms to rational functions and back. What is not rational, such as exp(−λT),
// is one more variable: a kernel, as computer algebra calls it.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <unordered_map>
#include <vector>

#include "compiler/check/model.hpp"
#include "runtime/symbolic/formula.hpp"
#include "runtime/symbolic/rational.hpp"

namespace sam::symbolic {

// The first variables: that of the Laplace transform, the time, and the scale of what is small.
inline constexpr Variable kLaplace = 0;
inline constexpr Variable kTime = 1;
inline constexpr Variable kEpsilon = 2;

// The field has no variable left for a kernel.
struct TooManyKernels {};

struct AlgebraOptions {
  std::vector<bool> symbols;  // for each parameter; the others stand as their definitions
  std::vector<int> orders;    // for each parameter, the power of ε that it is multiplied by
  std::size_t kernels = 0;
};

class Algebra {
 public:
  using Queries = std::function<Rational(std::uint32_t query)>;
  // coefficient · exp(−rate · time)
  struct Addend {
    Rational coefficient;
    Rational rate;
    Rational time;
  };

  // The model must outlive this.
  Algebra(const Model& model, AlgebraOptions options);

  [[nodiscard]] Rational integer(std::int64_t value) const { return field_.integer(value); }
  [[nodiscard]] Rational variable(Variable x) const { return field_.variable(x); }
  [[nodiscard]] Variable variable_of(std::uint32_t symbol) const { return variables_.at(symbol); }

  // Taylor series of so many terms stand for exponentials and powers that read ε.
  void set_series_terms(int count) { series_terms_ = count; }
  [[nodiscard]] bool used_series() const { return used_series_; }

  // `terms` begins with the model's. The term does not read the state.
  Rational from_term(const Terms& terms, TermId id, const Queries& queries = {});
  Rational exp(const Rational& x);
  Rational power(const Rational& base, const Rational& exponent);
  Rational call(Op op, const std::vector<Rational>& arguments);
  // A kernel for a sum whose terms are not to be brought to one denominator.
  Rational unreduced_sum(const std::vector<Addend>& addends);
  // At the model's values, with t, s and ε at 1.
  double value(const Rational& x);

  // Factored. Throws TooLarge.
  Formula formula(const Rational& x) &&;

 private:
  class Conversion;
  struct Kernel {
    TermId term = 0;
    std::optional<Rational> exponent;  // of an exponential
    std::set<TermId> singular;
  };
  struct Product {
    bool negative = false;
    long double above = 1;
    long double below = 1;
    std::vector<std::pair<std::size_t, TermId>> numerator;  // each with its place in the order
    std::vector<std::pair<std::size_t, TermId>> denominator;
  };

  Rational kernel(Kernel made);
  Rational number(double value);
  TermId make(Op op, std::vector<TermId> operands);
  TermId written(const Rational& x, std::optional<TermId> last_factor = {});
  TermId written_exponential(const Rational& rate, const Rational& time);
  TermId written_power(Variable x, unsigned exponent);
  TermId written_sum(const std::vector<TermId>& addends);
  TermId written_monomial(const Monomial& monomial, long double scale);
  void add_factor(const Rational& factor, int exponent, Product& product);

  const Model& model_;
  AlgebraOptions options_;
  Field field_;
  std::map<std::uint32_t, Variable> variables_;  // of the symbols
  std::vector<Kernel> kernels_;                  // one for each variable in use
  std::map<std::pair<Op, std::vector<Rational>>, Rational> calls_;
  Terms terms_;
  std::set<TermId> singular_;  // of what is being written
  std::size_t monomials_ = 0;  // written so far
  int series_terms_ = 0;
  bool used_series_ = false;
  bool decimals_ = false;  // some number was not whole
};

}  // namespace sam::symbolic
