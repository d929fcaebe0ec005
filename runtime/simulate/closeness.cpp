#include "runtime/simulate/closeness.hpp"

#include <algorithm>
#include <cmath>

namespace sam::simulation {
namespace {

constexpr double kLikeliest = 0.5;  // of what is not so yet
constexpr double kUnknownChance = 1e-3;
constexpr int kDeepestRule = 2;
constexpr std::size_t kMostWriters = 4;
constexpr std::size_t kMostShifts = 64;

}  // namespace

Closeness::Closeness(const Program& program)
    : program_(program),
      steps_(program.model().slots.size()),
      writers_(program.model().slots.size()) {
  for (const Rule& rule : program.model().rules) {
    for (const Branch& branch : rule.branches) {
      for (const Assignment& assignment : branch.assignments) {
        std::vector<TermId>& writers = writers_[assignment.slot];
        if (writers.size() < kMostWriters) writers.push_back(rule.guard);
      }
    }
  }
}

void Closeness::note_jump(const Word* from, const Word* to, double chance) {
  const Layout& layout = program_.layout();
  for (SlotId slot = 0; slot < steps_.size(); ++slot) {
    const std::int64_t change = layout.get(to, slot) - layout.get(from, slot);
    if (change == 0) continue;
    Mean& mean = steps_[slot][change > 0 ? 1 : 0];
    mean.sum += chance;
    ++mean.count;
  }
}

// A slot that no known jump has moved waits for the condition of a rule that sets it.
double Closeness::chance_of_slot(Evaluator& state, SlotId slot, bool up, int depth) const {
  const Mean& mean = steps_[slot][up ? 1 : 0];
  if (mean.count > 0) return std::min(kLikeliest, mean.sum / mean.count);
  if (depth == kDeepestRule) return kUnknownChance;
  double least = writers_[slot].empty() ? 0 : 1;
  for (const TermId guard : writers_[slot])
    least = std::min(least, chance(state, guard, true, depth + 1));
  return kLikeliest * least;
}

double Closeness::chance(Evaluator& state, TermId condition, bool wanted, int depth) const {
  if (state.holds(condition) == wanted) return 1;
  const Term& term = program_.model().terms[condition];
  if ((term.reads & kReadsState) == 0) return 0;
  switch (term.op) {
    case Op::Slot: return chance_of_slot(state, term.index, wanted, depth);
    case Op::Not: return chance(state, term.operands[0], !wanted, depth);
    case Op::And:
    case Op::Or: {
      const bool all = (term.op == Op::And) == wanted;
      double whole = all ? 1 : 0;
      for (const TermId operand : term.operands) {
        const double part = chance(state, operand, wanted, depth);
        whole = all ? whole * part : whole + part;
      }
      return std::min(whole, kLikeliest);
    }
    case Op::Equal:
    case Op::NotEqual:
    case Op::Less:
    case Op::LessEqual:
    case Op::Greater:
    case Op::GreaterEqual: return chance_of_comparison(state, term, wanted, depth);
    default: return kUnknownChance;
  }
}

// The ways in which factor × term can rise.
void Closeness::add_shifts(Evaluator& state, TermId id, double factor, int depth,
                           std::vector<Shift>& shifts) const {
  const Terms& terms = program_.model().terms;
  const Term& term = terms[id];
  if ((term.reads & kReadsState) == 0 || factor == 0 || !std::isfinite(factor)) return;
  const bool up = factor > 0;
  if (term.type == Type::Condition) {
    if (state.holds(id) != up)
      shifts.push_back({chance(state, id, up, depth), std::abs(factor), false});
  } else if (term.op == Op::Slot) {
    const Component& component = program_.model().component_of(term.index);
    const double room =
        std::abs(static_cast<double>(up ? component.high : component.low) - state.value(id));
    if (room > 0)
      shifts.push_back({chance_of_slot(state, term.index, up, depth), std::abs(factor), room > 1});
  } else if (term.op == Op::If) {
    const double rise = state.value(term.operands[1]) - state.value(term.operands[2]);
    add_shifts(state, term.operands[0], factor * rise, depth, shifts);
  } else {
    for (const TermId operand : term.operands) {
      if (term.op == Op::Multiply && terms[operand].constant) factor *= terms[operand].value;
    }
    for (std::size_t i = 0; i < term.operands.size(); ++i) {
      const bool falls = term.op == Op::Negate || (term.op == Op::Subtract && i == 1);
      add_shifts(state, term.operands[i], falls ? -factor : factor, depth, shifts);
    }
  }
}

double Closeness::chance_of_comparison(Evaluator& state, const Term& term, bool wanted,
                                       int depth) const {
  const double difference = state.value(term.operands[1]) - state.value(term.operands[0]);
  const bool equality = term.op == Op::Equal || term.op == Op::NotEqual;
  const bool greater = term.op == Op::Greater || term.op == Op::GreaterEqual;
  const bool strict =
      equality ? difference == 0 : (term.op == Op::Less || term.op == Op::Greater) == wanted;
  std::vector<Shift> shifts;
  shifts.reserve(kMostShifts);
  for (const double sign : {1.0, -1.0}) {
    if (equality ? sign * difference < 0 : (greater == wanted) != (sign > 0)) continue;
    add_shifts(state, term.operands[0], sign, depth, shifts);
    add_shifts(state, term.operands[1], -sign, depth, shifts);
  }
  if (shifts.empty() || !std::isfinite(difference)) return 0;
  const bool symbols = program_.model().terms[term.operands[0]].type == Type::Symbol;
  const double gap = symbols ? 0 : std::abs(difference);
  const double unit =
      std::max(std::ranges::min(shifts, {}, &Shift::size).size, gap / (kMostShifts - 2));
  const auto need = static_cast<std::size_t>(
      std::max(1.0, strict ? std::floor(gap / unit) + 1 : std::ceil(gap / unit)));
  // rises[k] is the chance of rising by k units. Different shifts may come in any order.
  std::array<double, kMostShifts + 1> rises{1};
  for (const auto& [each, size, repeats] : shifts) {
    const double units = std::clamp(std::round(size / unit), 1.0, static_cast<double>(need));
    const double whole = size < unit ? std::pow(each, unit / size) : each;
    for (std::size_t i = 1; i <= need; ++i) {
      const std::size_t k = repeats ? i : need + 1 - i;
      const double orders = repeats ? 1 : std::ceil(static_cast<double>(k) / units);
      rises[k] += orders * whole * rises[k - std::min(k, static_cast<std::size_t>(units))];
    }
  }
  return std::min(rises[need], kLikeliest);
}

}  // namespace sam::simulation
