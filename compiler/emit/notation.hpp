// Tidy terms as text, as LaTeX, as MathML and as code.
#pragma once

#include <string>
#include <vector>

#include "compiler/emit/formulas.hpp"

namespace sam::emit {

enum class Notation { Text, Latex, Python, Matlab, MathMl };

class Printer {
 public:
  // Numbers get at most that many digits, or with 0 all. The formulas must outlive this.
  Printer(const Formulas& formulas, Notation notation, int digits);
  // For any tidy terms, whose Op::Parameter indexes the names.
  Printer(const Terms& terms, std::vector<std::string> names, Notation notation, int digits);

  [[nodiscard]] Notation notation() const { return notation_; }
  [[nodiscard]] std::string formula(TermId id) const;
  // In brackets if it could not stand first in a product.
  [[nodiscard]] std::string factor(TermId id) const;
  [[nodiscard]] std::string number(double value) const;
  [[nodiscard]] const std::string& name(std::uint32_t symbol) const { return names_[symbol]; }

 private:
  enum class Binding { Choice, Or, And, Not, Comparison, Sum, Product, Power, Atom };
  struct Piece {
    std::string text;
    Binding binding = Binding::Atom;
  };

  [[nodiscard]] Piece piece(TermId id) const;
  [[nodiscard]] Piece literal(const Term& term) const;
  [[nodiscard]] Piece infix(const Term& term, Binding binding) const;
  [[nodiscard]] Piece choice(const Term& term) const;
  [[nodiscard]] Piece negation(const Term& term) const;
  [[nodiscard]] Piece fraction(const Term& term) const;
  [[nodiscard]] Piece power(const std::string& base, TermId exponent) const;
  [[nodiscard]] Piece call(const Term& term) const;
  [[nodiscard]] std::string operand(TermId id, Binding least) const;
  [[nodiscard]] std::string form(Op op) const;

  const Terms* terms_;
  Notation notation_;
  int digits_;
  std::vector<std::string> names_;
};

// "after fixed(24)", "every 730 from 100" or "at 5", for a rule with a clock.
std::string clock_text(const Rule& rule, Formulas& formulas, const Printer& printer);

}  // namespace sam::emit
