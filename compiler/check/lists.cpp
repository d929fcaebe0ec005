// Lists, arrays, indices and folds.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/elaborator.hpp"
#include "compiler/check/limits.hpp"
#include "grammar/limits.hpp"

namespace sam {
namespace {

// The value that leaves a fold unchanged.
double neutral_of(Op op) {
  if (op == Op::Min || op == Op::Max) return op == Op::Min ? INFINITY : -INFINITY;
  return op == Op::Multiply || op == Op::And ? 1 : 0;
}

}  // namespace

Operand make_list(std::vector<Operand> elements, std::int64_t first_index) {
  Operand list{.shape = Operand::Shape::List, .first_index = first_index};
  for (const Operand& element : elements) {
    list.uses |= element.uses;
    if (element.shape == Operand::Shape::List) list.level = std::max(list.level, element.level + 1);
  }
  if (list.level >= limits::nesting) {
    throw LimitError(fmt::format("lists are nested more than {} deep", limits::nesting));
  }
  list.elements = std::make_shared<const std::vector<Operand>>(std::move(elements));
  return list;
}

Operand Elaborator::list(const syntax::Expr& expr) {
  std::vector<Operand> elements;
  elements.reserve(expr.operands.size());
  for (const syntax::Expr& operand : expr.operands) elements.push_back(elaborate(operand));
  return make_list(std::move(elements));
}

Operand Elaborator::component(std::uint32_t index, const Span& span) {
  if (!state_declared) {
    throw InputError(span,
                     fmt::format("a parameter, a range or an initial value cannot read the state, "
                                 "and '{}' is part of it",
                                 tree.components[index].name.text),
                     "a formula that reads the state is declared with 'let'");
  }
  if (component_failed[index]) throw AlreadyReported{};
  ++state_reads_;
  const Component& declared = model.components[index];
  Operand result{.type = declared.type,
                 .uses = kReadsState,
                 .whole = true,
                 .component = index,
                 .slot = declared.first};
  if (declared.dimensions.empty()) {
    result.term = current(declared.first);
  } else {
    result.shape = Operand::Shape::Array;
    result.first_index = declared.dimensions[0].low;
  }
  return result;
}

std::size_t Elaborator::size_of(const Operand& list) const {
  if (list.shape == Operand::Shape::List) return list.elements->size();
  return model.components[*list.component].dimensions[list.level].size;
}

void Elaborator::require_fit(const Operand& value, std::size_t size, const Component& component,
                             const Span& span) const {
  if (value.shape == Operand::Shape::Scalar || size_of(value) == size) return;
  throw InputError(
      span,
      fmt::format("'{}' needs a list of {} values, not {}", component.name, size, size_of(value)),
      "give a value for each element, or one value for all");
}

Operand Elaborator::element(const Operand& list, std::size_t position) {
  spend(1, {});
  if (list.shape == Operand::Shape::List) return (*list.elements)[position];
  const auto& dimensions = model.components[*list.component].dimensions;
  Operand result = list;
  ++result.level;
  std::size_t stride = 1;
  for (std::size_t i = result.level; i < dimensions.size(); ++i) stride *= dimensions[i].size;
  result.slot += position * stride;
  if (result.level < dimensions.size()) {
    result.first_index = dimensions[result.level].low;
  } else {
    result.shape = Operand::Shape::Scalar;
    result.term = current(result.slot);
  }
  return result;
}

void Elaborator::flatten(const Operand& operand, std::vector<Operand>& scalars) {
  if (operand.shape == Operand::Shape::Scalar) {
    scalars.push_back(operand);
    return;
  }
  for (std::size_t i = 0; i < size_of(operand); ++i) flatten(element(operand, i), scalars);
}

Operand Elaborator::fault(Fault fault, TermId shown) {
  return {.whole = true,
          .faulty = true,
          .term = terms.checked(terms.literal(0), terms.condition(false), shown, std::move(fault))};
}

Operand Elaborator::position_in(const Operand& list, const syntax::Expr& index,
                                const syntax::Expr& named) {
  if (list.shape == Operand::Shape::Scalar) {
    throw InputError(index.span, quoted(named.span) + " has no element for this index",
                     "it is not a list or an array, or it takes fewer indices");
  }
  Operand given = number(index);
  if (!given.whole) given = as_whole(given, index.span, "the index is {}, not a whole number");
  const auto low = static_cast<double>(list.first_index);
  const double high = low + static_cast<double>(size_of(list)) - 1;
  const auto outside = [&] {
    return Fault{
        index.span,
        fmt::format("the index of {} is {{}}, outside {}..{}", quoted(named.span), low, high),
        "guard it with a condition, or make the array larger"};
  };
  if ((terms[given.term].reads & kReadsParameters) != 0) structural_terms.push_back(given.term);

  const Interval bounds = over_states_.of(given.term);
  Operand position;
  if (high < low || (terms[given.term].constant && (bounds.low < low || bounds.high > high))) {
    position = fault(outside(), given.term);
  } else if (terms[given.term].constant) {
    position = literal(bounds.low - low);
  } else {
    // Slots may be out of their ranges in the middle of a rule, but terms read the state before it.
    TermId value = given.term;
    if (bounds.low < low || bounds.high > high) {
      value = terms.checked(value, within(value, low, high), value, outside());
    }
    position = {.whole = true, .term = terms.make(Op::Subtract, {value, terms.literal(low)})};
  }
  position.uses = given.uses;
  return position;
}

Operand Elaborator::indexed(const Operand& list, const syntax::Expr& expr, std::size_t next) {
  if (next == expr.operands.size() || list.faulty) return list;
  Operand position = position_in(list, expr.operands[next], expr.operands[0]);
  if (position.faulty) {
    position.uses |= list.uses;
    return position;
  }
  if (terms[position.term].constant) {
    const auto place = static_cast<std::size_t>(terms[position.term].value);
    Operand result = indexed(element(list, place), expr, next + 1);
    result.uses |= position.uses;
    return result;
  }
  std::vector<Operand> options;
  options.reserve(size_of(list));
  for (std::size_t i = 0; i < size_of(list); ++i) {
    options.push_back(indexed(element(list, i), expr, next + 1));
  }
  return choose(Op::Select, position, options, expr.span);
}

const Operand* Elaborator::local(std::string_view name) const {
  for (std::size_t i = locals_.size(); i > first_visible_local_; --i) {
    if (locals_[i - 1].name == name) return &locals_[i - 1].value;
  }
  return nullptr;
}

Operand Elaborator::range_end(const syntax::Expr& expr) {
  const std::size_t reads_before = local_reads_ + state_reads_;
  Operand end =
      as_whole(elaborate(expr), expr.span, "the end of the range is {}, not a whole number");
  if (local_reads_ + state_reads_ != reads_before) ++varying_ranges_;
  if ((terms[end.term].reads & kReadsParameters) != 0) structural_terms.push_back(end.term);
  if (terms[end.term].constant) return end;
  // A range that reads the state is written out as far as the domains allow.
  for (const SlotId slot : terms.leaves({&end.term, 1}, Op::Slot)) {
    const Component& read = model.component_of(slot);
    if (read.low_term) baked_terms.push_back(*read.low_term);
    if (read.high_term) baked_terms.push_back(*read.high_term);
  }
  return end;
}

// Refuses at once a loop that is plainly going to take too many steps. Unless its rounds are alike,
// a margin allows for their getting cheaper, as in a triangular sum.
void Elaborator::refuse_hopeless(std::size_t round_steps, double rounds, bool alike,
                                 const Span& span) {
  const double expected = static_cast<double>(round_steps) * rounds / (alike ? 1 : 4);
  if (static_cast<double>(steps_) + expected > static_cast<double>(max_steps_))
    spend(max_steps_, span);
}

TermId Elaborator::for_each(std::span<const syntax::Binder> binders, const Body& body) {
  return for_each_from(binders, terms.condition(true), body);
}

TermId Elaborator::for_each_from(std::span<const syntax::Binder> binders, TermId present,
                                 const Body& body) {
  const TermId always = terms.condition(true);
  if (binders.empty()) {
    body(present);
    return always;
  }
  const syntax::Binder& binder = binders.front();
  const Finally leave([&] { --depth_; });
  descend(binder.name.span);
  const Operand low = range_end(binder.range.low);
  const Operand high = range_end(binder.range.high);
  const bool low_fixed = terms[low.term].constant;
  const bool high_fixed = terms[high.term].constant;
  const double first = std::ceil(over_states_.of(low.term).low);
  double count = std::floor(over_states_.of(high.term).high) - first + 1;
  const bool open = !(count <= kMaxRangeSize);
  if (open && low_fixed && high_fixed) {
    throw LimitError(binder.name.span,
                     fmt::format("'{}' takes {} values, and a range may have at most {}",
                                 binder.name.text, count, kMaxRangeSize),
                     "count identical units rather than naming each");
  }

  std::vector<TermId> valid;
  if (!low_fixed || !high_fixed) {
    const TermId distance = terms.make(Op::Subtract, {high.term, low.term});
    if (open) count = kMaxOpenRangeSize;
    const TermId fits = terms.make(Op::Less, {distance, terms.literal(std::max(count, 0.0))});
    Fault too_long{binder.name.span,
                   fmt::format("'{}' takes more than {} values here", binder.name.text, count),
                   "give the components that its range reads a domain, as in: state n : 0..5000"};
    const TermId checked = terms.checked(always, fits, distance, std::move(too_long));
    valid.push_back(terms.make(Op::If, {present, checked, always}));
  }
  std::size_t cheapest_round = max_steps_;
  const std::size_t ranges_before = varying_ranges_;
  for (std::int64_t step = 0; static_cast<double>(step) < count; ++step) {
    if (step == 2) {
      refuse_hopeless(cheapest_round, count - 2, varying_ranges_ == ranges_before,
                      binder.name.span);
    }
    const std::size_t steps_before = steps_;
    spend(1, binder.name.span);
    Operand value = literal(static_cast<double>(step) + (open ? 0 : first));
    if (open) value.term = terms.make(Op::Add, {low.term, value.term});
    value.uses = low.uses | high.uses;
    std::vector<TermId> inside{present};
    if (!low_fixed && !open) inside.push_back(terms.make(Op::LessEqual, {low.term, value.term}));
    if (!high_fixed || open) inside.push_back(terms.make(Op::LessEqual, {value.term, high.term}));
    locals_.push_back({binder.name.text, value});
    const Finally unbind([&] { locals_.pop_back(); });
    const TermId inner = for_each_from(binders.subspan(1), terms.make(Op::And, inside), body);
    if (inner != always) valid.push_back(inner);
    cheapest_round = std::min(cheapest_round, steps_ - steps_before);
  }
  return terms.make(Op::And, std::move(valid));
}

Operand Elaborator::fold_operand(const MathFunction& function, const Operand& operand,
                                 const Span& span) {
  const bool logical = function.op == Op::And || function.op == Op::Or || function.name == "count";
  return logical ? as_condition(operand, span) : as_number(operand, span);
}

Operand Elaborator::fold(const syntax::Expr& expr) {
  const syntax::Expr& body = expr.operands[0];
  std::vector<Operand> parts;
  if (expr.name == "list") {
    const TermId always = terms.condition(true);
    const auto require_fixed = [&](TermId present) {
      if (present != always) throw InputError(expr.span, "a list's range cannot read the state");
    };
    require_fixed(for_each(expr.binders, [&](TermId present) {
      require_fixed(present);
      parts.push_back(elaborate(body));
    }));
    return make_list(std::move(parts));
  }
  const MathFunction* function = find_math_function(expr.name);  // the parser knows the folds
  std::vector<TermId> presences;
  std::uint8_t range_uses = 0;
  TermId valid = for_each(expr.binders, [&](TermId present) {
    Operand part = fold_operand(*function, elaborate(body), body.span);
    const TermId neutral = terms.literal(neutral_of(function->op), part.type);
    part.term = terms.make(Op::If, {present, part.term, neutral});
    for (const syntax::Binder& binder : expr.binders) range_uses |= local(binder.name.text)->uses;
    parts.push_back(part);
    presences.push_back(present);
  });
  if (function->op == Op::Min || function->op == Op::Max) {
    const Fault empty{expr.span, fmt::format("'{}' has no value over an empty range", expr.name),
                      "guard it with 'if'"};
    if (parts.empty()) return fault(empty, terms.literal(0));
    const TermId any = terms.make(Op::Or, presences);
    valid = terms.make(Op::And, {valid, terms.checked(terms.condition(true), any, any, empty)});
  }
  Operand result = combine(function->op, parts);
  result.uses |= range_uses | (terms[valid].reads & ~kReadsParameters);
  // `valid` holds or else faults, so this fault is never the one shown.
  if (terms[valid].op != Op::Literal) {
    result.term = terms.checked(result.term, valid, result.term,
                                {expr.span, quoted(expr.span) + " is undefined"});
  }
  return result;
}

}  // namespace sam
