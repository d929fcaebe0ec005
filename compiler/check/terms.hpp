// Checked expressions: scalar terms in which formulas, folds and arrays are written out.
// Equal terms are stored once, and a term's operands have smaller ids than it has.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace sam {

using TermId = std::uint32_t;

// Every value is a double: a condition is 0 or 1, and a symbol is an index into Model::symbols.
enum class Type : std::uint8_t { Number, Condition, Symbol };

enum class Op : std::uint8_t {
  Literal,
  Parameter,  // index into Model::parameters
  Slot,       // index into Model::slots
  Time,
  Query,  // index into Model::queries
  Not,
  And,  // And, Or, Add, Multiply, Min and Max take two operands or more
  Or,
  Equal,
  NotEqual,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Add,
  Subtract,
  Multiply,  // 0 if any factor is 0, even beside an infinite one
  Divide,
  Div,
  Mod,
  Negate,
  Power,
  Min,
  Max,
  Abs,
  Floor,
  Ceil,
  Exp,
  Ln,
  Log10,
  Sqrt,
  Sin,
  Cos,
  Gamma,
  Binomial,
  If,
  Select,   // operands[1 + operands[0]]
  Rest,     // what `otherwise` gets: 1 − the sum of the operands, or 0 if that is under 1e-15
  Whole,    // the whole number within 1e-12 of its operand, or else NaN
  Checked,  // operands[0] if operands[1] holds; or else fault `index`, which shows operands[2]
};

// What a term depends on, as bits.
enum Reads : std::uint8_t {
  kReadsParameters = 1,
  kReadsState = 2,
  kReadsTime = 4,
  kReadsQueries = 8,
};

struct Term {
  Op op = Op::Literal;
  Type type = Type::Number;
  std::uint8_t reads = 0;
  bool constant = false;  // the value is known, given the parameters
  std::uint32_t index = 0;
  std::uint32_t depth = 1;
  double value = 0;
  std::vector<TermId> operands;
  // What cancellation.hpp needs to compute it again in more digits.
  TermId origin = 0;                // unless 0: the term of which this constant is the value
  std::uint8_t rounding_depth = 0;  // 0 for an input, and for what is exact
  bool whole = false;
  bool may_cancel = false;
};

// An error that waits until a term is evaluated. "{}" in the message stands for the value shown.
struct Fault {
  Span span;
  std::string message;
  std::string hint;
};

class Terms {
 public:
  const Term& operator[](TermId id) const { return terms_[id]; }
  [[nodiscard]] std::size_t size() const { return terms_.size(); }

  TermId literal(double value, Type type = Type::Number);
  TermId condition(bool value) { return literal(value ? 1 : 0, Type::Condition); }
  // A parameter, or any constant of other terms, as a literal that remembers how it was rounded.
  TermId literal_of(const Term& leaf);
  TermId literal_of(const Terms& source, TermId constant);
  TermId parameter(std::uint32_t index, double value, Type type,
                   std::optional<TermId> definition = std::nullopt);
  TermId slot(std::uint32_t index, Type type);
  TermId time();
  TermId query(std::uint32_t index, bool reads_time);
  // Folds literals and drops neutral operands. Parameters stay symbols.
  TermId make(Op op, std::vector<TermId> operands, std::uint32_t index = 0);
  TermId checked(TermId value, TermId holds, TermId shown, Fault fault);

  // The term with each leaf for which `replacement` gives a term replaced, and folded again.
  // A branch that the replacement rules out is not visited.
  TermId substitute(TermId id,
                    const std::function<std::optional<TermId>(const Term&)>& replacement);

  // Evaluates lazily, asking `leaf` for slots, the time and queries. Throws InputError at a
  // fault. This is the slow, general way; Evaluator is the fast one for states.
  double evaluate(TermId id, const std::function<double(const Term&)>& leaf) const;

  // The indices of the leaves of one kind (Parameter, Slot or Query) under the roots, ascending.
  [[nodiscard]] std::vector<std::uint32_t> leaves(std::span<const TermId> roots, Op kind) const;

  [[nodiscard]] const Fault& fault(std::uint32_t index) const { return faults_[index]; }
  [[noreturn]] void raise(std::uint32_t fault, double shown) const;

 private:
  TermId intern(Term term);
  std::optional<TermId> simplify(Op op, std::vector<TermId>& operands);

  std::vector<Term> terms_;
  std::vector<TermId> table_;  // open addressing over terms_
  std::vector<Fault> faults_;
};

}  // namespace sam
