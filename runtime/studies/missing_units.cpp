#include "runtime/studies/missing_units.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/build.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::studies {
namespace {

using syntax::Expr;
using syntax::Suffix;

struct ShownUnit {
  Suffix suffix = Suffix::None;
  TimeUnit unit = TimeUnit::Hour;

  [[nodiscard]] std::string text() const {
    if (suffix == Suffix::Fit) return "FIT";
    return fmt::format("{}{}", suffix == Suffix::Per ? "per " : "", unit_name(unit));
  }
  [[nodiscard]] bool is_own(const syntax::Model& tree) const {
    return suffix != Suffix::Fit && unit == tree.time_unit.value_or(TimeUnit::Hour);
  }
};

// The unit that an expression's text shows, as `2 * L` shows that of L and `1 / 8 min` "per min".
class UnitFinder {
 public:
  // Without a model it looks at numbers only.
  explicit UnitFinder(const syntax::Model* tree) : tree_(tree) {}

  std::optional<ShownUnit> of(const Expr& expr) {
    if (--visits_left_ < 0) return std::nullopt;
    switch (expr.kind) {
      case Expr::Kind::Number:
        if (expr.suffix == Suffix::None) return std::nullopt;
        return ShownUnit{expr.suffix, expr.unit};
      case Expr::Kind::Name: return of_name(expr.name);
      case Expr::Kind::Index: return of(expr.operands[0]);
      case Expr::Kind::If: return of_any(std::span(expr.operands).subspan(1));
      case Expr::Kind::List: return of_any(expr.operands);
      case Expr::Kind::Call:
        return expr.name == "min" || expr.name == "max" ? of_any(expr.operands) : std::nullopt;
      case Expr::Kind::Binary: return of_binary(expr);
      default: return std::nullopt;
    }
  }

 private:
  std::optional<ShownUnit> of_name(const std::string& name) {
    if (tree_ == nullptr) return std::nullopt;
    for (const syntax::Parameter& parameter : tree_->parameters) {
      if (parameter.name.text == name && parameter.value) return of(*parameter.value);
    }
    for (const syntax::Formula& formula : tree_->formulas) {
      if (formula.name.text == name) return of(formula.body);
    }
    return std::nullopt;
  }

  std::optional<ShownUnit> of_any(std::span<const Expr> operands) {
    for (const Expr& operand : operands) {
      if (const auto unit = of(operand)) return unit;
    }
    return std::nullopt;
  }

  std::optional<ShownUnit> of_binary(const Expr& expr) {
    using enum syntax::Operator;
    if (expr.op == Add || expr.op == Subtract) return of_any(expr.operands);
    if (expr.op != Multiply && expr.op != Divide) return std::nullopt;
    const std::optional<ShownUnit> left = of(expr.operands[0]);
    const std::optional<ShownUnit> right = of(expr.operands[1]);
    if (!right) return left;
    if (left) return std::nullopt;
    if (expr.op == Multiply) return right;
    return ShownUnit{right->suffix == Suffix::Duration ? Suffix::Per : Suffix::Duration,
                     right->unit};
  }

  const syntax::Model* tree_;
  int visits_left_ = 500;  // the model is not checked yet, so its definitions may form a cycle
};

// Arithmetic on numbers alone. A name may bring its own unit.
bool is_plain(const Expr& expr) {
  if (expr.kind == Expr::Kind::Number) return expr.suffix == Suffix::None;
  return (expr.kind == Expr::Kind::Unary || expr.kind == Expr::Kind::Binary) &&
         std::ranges::all_of(expr.operands, is_plain);
}

void add_elements(const Expr& value, std::vector<const Expr*>& elements) {
  if (value.kind != Expr::Kind::List) {
    elements.push_back(&value);
    return;
  }
  for (const Expr& element : value.operands) add_elements(element, elements);
}

}  // namespace

std::string MissingUnit::message() const {
  return fmt::format("{0} has no unit, so it means {0} {1}, though {2}",
                     abbreviate(numbers[0]->span.text()), taken, reason);
}

std::optional<MissingUnit> find_missing_unit(const syntax::Model& tree,
                                             const std::string& parameter,
                                             std::span<const Expr* const> values) {
  std::vector<const Expr*> elements;
  for (const Expr* value : values) add_elements(*value, elements);
  MissingUnit doubt;
  std::optional<ShownUnit> meant;
  bool settled = false;  // in `1, 2 d, 3, 4 y` the unit after the first plain number counts
  for (const Expr* element : elements) {
    if (is_plain(*element)) {
      if (element->kind != Expr::Kind::Number || element->number != 0)
        doubt.numbers.push_back(element);
    } else if (const auto shown = UnitFinder(nullptr).of(*element); shown && !settled) {
      meant = shown;
      settled = !doubt.numbers.empty();
      doubt.reason = fmt::format("another value has '{}'", shown->text());
    }
  }
  if (doubt.numbers.empty()) return std::nullopt;
  if (!meant) {
    const std::string name = without_index(parameter);
    meant = UnitFinder(&tree).of(syntax::name(name));
    if (meant) doubt.reason = fmt::format("'{}' is declared with '{}'", name, meant->text());
  }
  if (!meant || meant->is_own(tree)) return std::nullopt;
  doubt.meant = meant->text();
  doubt.taken = ShownUnit{meant->suffix == Suffix::Duration ? Suffix::Duration : Suffix::Per,
                          tree.time_unit.value_or(TimeUnit::Hour)}
                    .text();
  return doubt;
}

}  // namespace sam::studies
