// Making terms: folding, and storing each once.
#include "compiler/check/terms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "compiler/check/arithmetic.hpp"
#include "compiler/check/cancellation.hpp"
#include "compiler/check/limits.hpp"

namespace sam {
namespace {

constexpr TermId kFreePlace = std::numeric_limits<TermId>::max();

std::size_t hash_of(const Term& term) {
  std::uint64_t hash =
      (static_cast<std::uint64_t>(term.index) << 8U) | static_cast<unsigned>(term.op);
  const auto mix = [&](std::uint64_t bits) {
    hash = (hash ^ bits) * 0x9E3779B97F4A7C15U;
    hash ^= hash >> 32U;
  };
  mix(term.origin);
  mix(std::rotr(std::bit_cast<std::uint64_t>(term.value), 32));
  for (const TermId operand : term.operands) mix(operand);
  return hash;
}

bool same_term(const Term& a, const Term& b) {
  return a.op == b.op && a.type == b.type && a.index == b.index && a.origin == b.origin &&
         a.operands == b.operands &&
         std::bit_cast<std::uint64_t>(a.value) == std::bit_cast<std::uint64_t>(b.value);
}

Type type_of(const Terms& terms, Op op, const std::vector<TermId>& operands) {
  if (op >= Op::Not && op <= Op::GreaterEqual) return Type::Condition;
  if (op == Op::Checked) return terms[operands[0]].type;
  if (op != Op::If && op != Op::Select) return Type::Number;
  // A fault in the place of a value has no type of its own.
  std::optional<Type> common;
  for (std::size_t i = 1; i < operands.size(); ++i) {
    const Term& option = terms[operands[i]];
    const bool faulty = option.op == Op::Checked && terms[option.operands[1]].constant &&
                        terms[option.operands[1]].value == 0;
    if (!faulty) common = !common || *common == option.type ? option.type : Type::Number;
  }
  return common.value_or(Type::Number);
}

// The value that decides an And, an Or or a product whatever follows it.
std::optional<double> deciding_value(Op op) {
  if (op == Op::And || op == Op::Multiply) return 0;
  return op == Op::Or ? std::optional<double>(1) : std::nullopt;
}

// The operand whose value a term has, if the parameters settle which it is.
std::optional<TermId> settled_operand(const Terms& terms, const Term& term) {
  const Term& first = terms[term.operands[0]];
  if (term.op == Op::If && first.constant) return term.operands[first.value != 0 ? 1 : 2];
  if (term.op == Op::Select && first.constant) {
    return term.operands[1 + static_cast<std::size_t>(first.value)];
  }
  if (term.op == Op::Checked) {
    const Term& holds = terms[term.operands[1]];
    if (holds.constant && holds.value != 0 && !std::isnan(first.value)) return term.operands[0];
  }
  if (const auto deciding = deciding_value(term.op)) {
    for (const TermId id : term.operands) {
      if (terms[id].constant && terms[id].value == *deciding) return id;
    }
  }
  return std::nullopt;
}

// For a constant that has the value of an earlier one.
void inherit_rounding(const Terms& terms, TermId source, Term& term) {
  term.whole = terms[source].whole;
  term.rounding_depth = terms[source].rounding_depth;
  if (term.rounding_depth > 0)
    term.origin = terms[source].origin != 0 ? terms[source].origin : source;
}

Term constant_leaf(Op op, Type type, std::uint32_t index, double value) {
  const std::uint8_t reads = op == Op::Parameter ? kReadsParameters : 0;
  Term leaf{op, type, reads, true, index, 1, value};
  leaf.whole = std::abs(value) < 0x1p26 && value == std::floor(value);
  return leaf;
}

// Works out what the term reads, and its value if the parameters give it one.
void derive(const Terms& terms, Term& term) {
  bool all_constant = true;
  for (const TermId id : term.operands) {
    term.reads |= terms[id].reads;
    term.depth = std::max(term.depth, terms[id].depth + 1);
    all_constant = all_constant && terms[id].constant;
  }
  if (const auto settled = settled_operand(terms, term)) {
    term.reads = terms[*settled].reads | (term.reads & kReadsParameters);
    term.constant = terms[*settled].constant;
    term.value = terms[*settled].value;
    if (term.constant) {
      inherit_rounding(terms, *settled, term);
      return;
    }
  } else if (all_constant && term.op != Op::Checked) {
    std::vector<double> values;
    values.reserve(term.operands.size());
    for (const TermId id : term.operands) values.push_back(terms[id].value);
    term.constant = true;
    term.value = compute(term.op, values);
    derive_rounding(terms, term);
    if (term.may_cancel && loses_digits(term.op, values, term.value)) {
      const auto given = [&](TermId id) { return Interval{terms[id].value, terms[id].value}; };
      term.value = recompute(terms, term, {term.value, term.value}, given).low;
    }
    if (term.value == 0 || !std::isfinite(term.value)) term.rounding_depth = 0;
    return;
  }
  derive_rounding(terms, term);
}

}  // namespace

TermId Terms::intern(Term term) {
  if (2 * terms_.size() >= table_.size()) {
    table_.assign(std::max<std::size_t>(256, 2 * table_.size()), kFreePlace);
    terms_.reserve(table_.size() / 2);
    for (TermId id = 0; id < terms_.size(); ++id) {
      std::size_t place = hash_of(terms_[id]);
      while (table_[place & (table_.size() - 1)] != kFreePlace) ++place;
      table_[place & (table_.size() - 1)] = id;
    }
  }
  for (std::size_t place = hash_of(term);; ++place) {
    TermId& entry = table_[place & (table_.size() - 1)];
    if (entry == kFreePlace) {
      entry = static_cast<TermId>(terms_.size());
      terms_.push_back(std::move(term));
      return entry;
    }
    if (same_term(terms_[entry], term)) return entry;
  }
}

TermId Terms::literal(double value, Type type) {
  return intern(constant_leaf(Op::Literal, type, 0, value));
}

TermId Terms::literal_of(const Term& leaf) {
  Term made = constant_leaf(Op::Literal, leaf.type, 0, leaf.value);
  if (leaf.origin != 0) inherit_rounding(*this, leaf.origin, made);
  return intern(std::move(made));
}

TermId Terms::parameter(std::uint32_t index, double value, Type type,
                        std::optional<TermId> definition) {
  Term made = constant_leaf(Op::Parameter, type, index, value);
  if (definition && terms_[*definition].value == value) inherit_rounding(*this, *definition, made);
  return intern(std::move(made));
}

TermId Terms::slot(std::uint32_t index, Type type) {
  return intern(
      {.op = Op::Slot, .type = type, .reads = kReadsState, .index = index, .whole = true});
}

TermId Terms::time() { return intern({Op::Time, Type::Number, kReadsTime}); }

TermId Terms::query(std::uint32_t index, bool reads_time) {
  const auto reads = static_cast<std::uint8_t>(kReadsQueries | (reads_time ? kReadsTime : 0));
  return intern({Op::Query, Type::Number, reads, false, index});
}

std::optional<TermId> Terms::simplify(Op op, std::vector<TermId>& operands) {
  const auto is = [&](TermId id, double value) {
    return terms_[id].op == Op::Literal && terms_[id].value == value && terms_[id].origin == 0;
  };
  if (const auto deciding = deciding_value(op)) {
    if (std::ranges::any_of(operands, [&](TermId id) { return is(id, *deciding); })) {
      return literal(*deciding, op == Op::Multiply ? Type::Number : Type::Condition);
    }
  }
  switch (op) {
    case Op::And:
    case Op::Or:
    case Op::Add:
    case Op::Multiply: {
      const double neutral = op == Op::And || op == Op::Multiply ? 1 : 0;
      std::erase_if(operands, [&](TermId id) { return is(id, neutral); });
      if (operands.empty()) return literal(neutral, type_of(*this, op, operands));
      [[fallthrough]];
    }
    case Op::Min:
    case Op::Max: return operands.size() == 1 ? std::optional(operands[0]) : std::nullopt;
    case Op::Subtract: return is(operands[1], 0) ? std::optional(operands[0]) : std::nullopt;
    case Op::Power:
      if (is(operands[1], 0)) return literal(1);
      [[fallthrough]];
    case Op::Divide: return is(operands[1], 1) ? std::optional(operands[0]) : std::nullopt;
    case Op::Not:
      if (terms_[operands[0]].op == Op::Not) return terms_[operands[0]].operands[0];
      return std::nullopt;
    case Op::If: {
      if (is(operands[0], 0)) return operands[2];
      if (is(operands[0], 1) || operands[1] == operands[2]) return operands[1];
      // `if c { x := a } else { x := b }` arrives as If(not c, b, If(c, a, x)).
      const Term& condition = terms_[operands[0]];
      const Term& other = terms_[operands[2]];
      if (condition.op == Op::Not && other.op == Op::If &&
          other.operands[0] == condition.operands[0]) {
        operands = {other.operands[0], other.operands[1], operands[1]};
      }
      return std::nullopt;
    }
    case Op::Select:
      if (terms_[operands[0]].op != Op::Literal) return std::nullopt;
      return operands[1 + static_cast<std::size_t>(terms_[operands[0]].value)];
    default: return std::nullopt;
  }
}

TermId Terms::make(Op op, std::vector<TermId> operands, std::uint32_t index) {
  if (const auto simpler = simplify(op, operands)) return *simpler;
  const Type type = type_of(*this, op, operands);
  Term term{.op = op, .type = type, .index = index, .operands = std::move(operands)};
  derive(*this, term);
  if (term.constant && term.reads == 0) {
    Term folded = constant_leaf(Op::Literal, term.type, 0, term.value);
    if (term.rounding_depth > 0) inherit_rounding(*this, intern(std::move(term)), folded);
    return intern(std::move(folded));
  }
  if (term.depth > kMaxTermDepth) {
    throw LimitError(
        fmt::format("written out, a formula is more than {} operations deep", kMaxTermDepth),
        "use a fold such as sum(i in 1..n: …) in the place of a long chain of steps");
  }
  return intern(std::move(term));
}

TermId Terms::checked(TermId value, TermId holds, TermId shown, Fault fault) {
  faults_.push_back(std::move(fault));
  const TermId result =
      make(Op::Checked, {value, holds, shown}, static_cast<std::uint32_t>(faults_.size() - 1));
  if (terms_[result].op != Op::Checked) faults_.pop_back();
  return result;
}

void Terms::raise(std::uint32_t fault, double shown) const {
  const Fault& raised = faults_[fault];
  std::string message = raised.message;
  if (const auto place = message.find("{}"); place != std::string::npos) {
    message.replace(place, 2, std::isnan(shown) ? "undefined" : fmt::format("{:.13g}", shown));
  }
  throw InputError(raised.span, message, raised.hint);
}

}  // namespace sam
