// Rational functions of several variables over the integers, in lowest terms, by FLINT's
// fmpz_mpoly.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace sam::symbolic {

using Variable = std::size_t;

struct TooLarge : LimitError {
  TooLarge();
};

struct DivisionByZero : LimitError {
  DivisionByZero() : LimitError("it divides by 0, whatever the parameters") {}
};

struct Monomial {
  long double coefficient = 0;
  std::vector<unsigned> exponents;  // of each variable
};

struct PolynomialRing;
struct Polynomial;

// Arithmetic throws TooLarge once a polynomial, or the work done in its field, passes a limit.
class Rational {
 public:
  Rational() = default;  // 0

  friend Rational operator+(const Rational& a, const Rational& b);
  friend Rational operator*(const Rational& a, const Rational& b);
  friend Rational operator/(const Rational& a, const Rational& b);
  friend Rational operator-(const Rational& a, const Rational& b) { return a + -b; }
  Rational operator-() const;
  Rational& operator+=(const Rational& other) { return *this = *this + other; }
  Rational& operator*=(const Rational& other) { return *this = *this * other; }
  // An arbitrary order, for maps.
  bool operator<(const Rational& other) const { return compare(other) < 0; }
  bool operator==(const Rational& other) const { return compare(other) == 0; }

  [[nodiscard]] bool is_zero() const { return !numerator_; }
  [[nodiscard]] bool reads(Variable x) const;
  [[nodiscard]] Rational derivative(Variable x) const;
  [[nodiscard]] Rational at(Variable x, const Rational& value) const;

  // The rest is not for 0.
  [[nodiscard]] Rational numerator() const;
  [[nodiscard]] Rational denominator() const;
  [[nodiscard]] Rational power(std::int64_t exponent) const;
  // As x goes to 0 the function behaves like leading_coefficient(x) · x^order(x).
  [[nodiscard]] int order(Variable x) const;
  [[nodiscard]] Rational leading_coefficient(Variable x) const;

  // These four read the numerator alone.
  [[nodiscard]] int degree(Variable x) const;
  [[nodiscard]] Rational coefficient(Variable x, int exponent) const;
  [[nodiscard]] std::vector<Monomial> monomials() const;  // in lexicographic order
  // A whole number, and then the irreducible factors, each with its multiplicity.
  [[nodiscard]] std::vector<std::pair<Rational, int>> factors() const;

 private:
  friend class Field;
  using Shared = std::shared_ptr<const Polynomial>;

  Rational(Shared numerator, Shared denominator);
  explicit Rational(const Shared& polynomial);
  [[nodiscard]] int compare(const Rational& other) const;

  Shared numerator_;
  Shared denominator_;  // its leading coefficient is positive
};

// The rational functions of so many variables. For one thread.
class Field {
 public:
  // Throws LimitError if FLINT cannot be loaded.
  explicit Field(std::size_t variables);

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] Rational variable(Variable x) const;
  [[nodiscard]] Rational integer(std::int64_t value) const;
  // The short decimal or the simple fraction that was rounded to this finite value.
  [[nodiscard]] Rational number(double value) const;

 private:
  std::shared_ptr<PolynomialRing> ring_;
};

}  // namespace sam::symbolic
