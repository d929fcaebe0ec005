#include "compiler/exchange/assist/vector.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

namespace sam::exchange::assist {
namespace {

// `count OF value`. An empty place has no value.
struct Run {
  Expr count;
  std::optional<Expr> value;
};

bool is_count(const Expr& expr) {
  return expr.kind == Expr::Kind::Number && expr.number == std::floor(expr.number);
}

Expr plus(Expr a, Expr b) {
  if (is_count(a) && is_count(b)) return syntax::number(a.number + b.number, b.span);
  if (is_number(a, 0)) return b;
  return syntax::binary(Operator::Add, std::move(a), std::move(b));
}

std::vector<Run> runs_of(Translator& translator, const Node& list, bool may_leave_places) {
  std::vector<Run> runs{{syntax::number(1, list.span)}};
  for (const Node& item : list.children) {
    if (item.kind == Kind::Symbol) {
      runs.push_back({syntax::number(1, item.span)});
    } else if (item.kind == Kind::Repetition) {
      runs.back() = {translator.expression(item[0]), translator.expression(item[1])};
    } else {
      runs.back().value = translator.expression(item);
    }
  }
  for (const Run& run : runs) {
    if (!run.value && !may_leave_places)
      throw InputError(run.count.span, "a value is missing here");
  }
  return runs;
}

Expr total_of(Budget& budget, std::span<const Run> runs) {
  const Budget::Descent descent(budget, runs[0].count.span, runs.size());
  Expr total = syntax::number(0);
  for (const Run& run : runs) total = plus(std::move(total), budget.copy(run.count));
  return total;
}

// The value at a place of the list, counted from 1, where the counts may read constants. A
// variable's place can then lie in any run, so a condition stands in them as 0 or 1.
Expr value_at(Budget& budget, std::span<const Run> runs, const Expr& place, const Expr& kept) {
  const auto number = [&](const Run& run) {
    Expr value = budget.copy(run.value ? *run.value : kept);
    if (value.kind == Expr::Kind::Boolean) return syntax::number(value.number, value.span);
    if (value.kind == Expr::Kind::Number) return value;
    return syntax::binary(Operator::Add, syntax::number(0, value.span), value);
  };
  Expr value = number(runs.back());
  for (std::size_t i = runs.size() - 1; i-- > 0;) {
    value = syntax::conditional(syntax::binary(Operator::LessEqual, budget.copy(place),
                                               total_of(budget, runs.first(i + 1))),
                                number(runs[i]), std::move(value));
  }
  return value;
}

Expr size_of(Translator& translator, const syntax::Component& variable) {
  return variable.dimensions.empty()
             ? syntax::number(1)
             : translator.budget.copy(translator.sizes.at(variable.name.text));
}

Expr element_of(Budget& budget, const syntax::Component& variable, Expr from_one) {
  Expr name = syntax::name(variable.name.text, variable.name.span);
  if (variable.dimensions.empty()) return name;
  const Expr& low = variable.dimensions[0].low;
  if (!is_number(low, 1)) from_one = plus(plus(budget.copy(low), syntax::number(-1)), from_one);
  return syntax::index(std::move(name), exprs(std::move(from_one)));
}

// Where the text alone shows which values each variable takes, they are written plainly.
std::optional<Vector> plainly(Translator& translator, std::vector<Run> runs, const Span& span) {
  Budget& budget = translator.budget;
  Vector vector;
  auto run = runs.begin();
  for (const syntax::Component& variable : translator.model.components) {
    const Expr size = size_of(translator, variable);
    if (run == runs.end()) return std::nullopt;
    if (syntax::same(run->count, size)) {
      vector.values.push_back(std::move(run++->value));
      continue;
    }
    if (!is_count(size) || size.number < 1) return std::nullopt;
    std::vector<Expr> elements;
    while (static_cast<double>(elements.size()) < size.number) {
      if (run == runs.end() || !is_count(run->count) || run->count.number < 1) return std::nullopt;
      const Expr place = syntax::number(static_cast<double>(elements.size() + 1), span);
      elements.push_back(budget.copy(run->value.value_or(element_of(budget, variable, place))));
      if (--run->count.number == 0) ++run;
    }
    vector.values.emplace_back(variable.dimensions.empty()
                                   ? std::move(elements[0])
                                   : syntax::list(std::move(elements), span));
  }
  if (run != runs.end()) return std::nullopt;
  return vector;
}

Expr list_over(const syntax::Name& index, Expr size, Expr body) {
  return syntax::fold("list", {{index, {syntax::number(1, index.span), std::move(size)}}},
                      std::move(body), index.span);
}

}  // namespace

Vector state_vector(Translator& translator, const Node& list, bool may_leave_places) {
  Budget& budget = translator.budget;
  const std::vector<Run> runs = runs_of(translator, list, may_leave_places);
  if (auto plain = plainly(translator, runs, list.span)) return std::move(*plain);

  const Budget::Descent descent(budget, list.span, translator.model.components.size());
  const syntax::Name index = translator.invent("place", list.span);
  Vector vector;
  Expr before = syntax::number(0);
  for (const syntax::Component& variable : translator.model.components) {
    const bool is_array = !variable.dimensions.empty();
    const Expr within = is_array ? syntax::name(index.text, list.span) : syntax::number(1);
    Expr value = value_at(budget, runs, plus(before, within), element_of(budget, variable, within));
    if (variable.domain.kind == syntax::Domain::Kind::Boolean) {
      value = syntax::binary(Operator::NotEqual, std::move(value), syntax::number(0), list.span);
    }
    if (is_array) value = list_over(index, size_of(translator, variable), std::move(value));
    vector.values.emplace_back(std::move(value));
    before = plus(std::move(before), size_of(translator, variable));
  }
  Expr given = total_of(budget, runs);
  if (is_count(given) && is_count(before) && given.number != before.number) {
    throw InputError(list.span, fmt::format("this list has {} values, and the state vector has {}",
                                            given.number, before.number));
  }
  std::vector<Expr> fits =
      exprs(syntax::binary(Operator::Equal, std::move(given), std::move(before), list.span));
  for (const Run& run : runs) {
    if (is_count(run.count)) continue;
    fits.push_back(syntax::binary(Operator::Equal, budget.copy(run.count),
                                  syntax::call("abs", exprs(syntax::call("floor", {run.count})))));
  }
  vector.length = {all_of(std::move(fits), list.span),
                   "the list has one value for each place of the state vector"};
  return vector;
}

ConstantArray constant_array(Translator& translator, const Node& list) {
  Budget& budget = translator.budget;
  const std::vector<Run> runs = runs_of(translator, list, false);
  if (std::ranges::all_of(runs, is_count, &Run::count)) {
    std::vector<Expr> elements;
    for (const Run& run : runs) {
      for (std::size_t i = 0; static_cast<double>(i) < run.count.number; ++i) {
        elements.push_back(budget.copy(*run.value));
      }
    }
    const auto size = static_cast<double>(elements.size());
    return {syntax::list(std::move(elements), list.span), syntax::number(size, list.span)};
  }
  const syntax::Name index = translator.invent("place", list.span);
  Expr value = runs.size() == 1 ? *runs[0].value
                                : value_at(budget, runs, syntax::name(index.text, list.span), {});
  return {list_over(index, total_of(budget, runs), std::move(value)), total_of(budget, runs)};
}

}  // namespace sam::exchange::assist
