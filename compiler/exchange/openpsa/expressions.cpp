#include "compiler/exchange/openpsa/expressions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "compiler/exchange/fault_tree/cycle.hpp"
#include "compiler/exchange/fault_tree/function_of_time.hpp"
#include "compiler/exchange/import/algebra.hpp"
#include "grammar/limits.hpp"
#include "grammar/parse.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::openpsa {
namespace {

constexpr std::size_t kMostLevels = 500;

// Each step is a formula over the arguments a, b, c, … and takes the next letter. The last is the
// value.
struct Function {
  std::string_view tag;
  std::size_t arguments;
  std::string_view steps;
};

constexpr auto kFunctions = std::to_array<Function>({
    {"pi", 0, "3.141592653589793"},
    {"neg", 1, "-a"},
    {"abs", 1, "abs(a)"},
    {"exp", 1, "exp(a)"},
    {"log", 1, "ln(a)"},
    {"log10", 1, "log10(a)"},
    {"sqrt", 1, "sqrt(a)"},
    {"ceil", 1, "ceil(a)"},
    {"floor", 1, "floor(a)"},
    {"pow", 2, "a ^ b"},
    // As in C, on the whole parts.
    {"mod", 2, "floor(abs(a)) mod floor(abs(b)); if a < 0 then -c else c"},
    {"sin", 1, "sin(a)"},
    {"cos", 1, "cos(a)"},
    {"tan", 1, "sin(a) / cos(a)"},
    {"sinh", 1, "((exp(a) - 1) + (1 - exp(-a))) / 2"},
    {"cosh", 1, "(exp(a) + exp(-a)) / 2"},
    {"tanh", 1, "(1 - exp(-2 * abs(a))) / (1 + exp(-2 * abs(a))); if a < 0 then -b else b"},
    {"asin", 1, "`the angle`(a, sqrt((1 - a) * (1 + a)))"},
    {"acos", 1, "2 * `the angle`(sqrt((1 - a) / 2), sqrt((1 + a) / 2))"},
    {"atan", 1, "sqrt(1 + a ^ 2); `the angle`(a / b, 1 / b)"},
    {"eq", 2, "a = b"},
    {"df", 2, "a <> b"},
    {"lt", 2, "a < b"},
    {"gt", 2, "a > b"},
    {"leq", 2, "a <= b"},
    {"geq", 2, "a >= b"},
    {"exponential", 2, "1 - exp(-(a * b))"},
    {"GLM", 4, "b + c; if e = 0 then a else a * exp(-(e * d)) + b / e * (1 - exp(-(e * d)))"},
    {"Weibull", 4, "1 - exp(-((max(d - c, 0) / a) ^ b))"},
    {"periodic-test", 4,
     "if d < c then d else max(0, d - c - b * floor((d * (1 + 1e-12) - c) / b)); 1 - exp(-(a * "
     "e))"},
    // Just after a test the unit is in repair with the probability q, and q' = j + (1 − j − i) q
    // after the next. From repair it works after the time x with the probability
    // b (exp(−a x) − exp(−b x)) / (b − a), which is i for a period and l for the time since a test.
    {"periodic-test", 5,
     "floor((e * (1 + 1e-12) - d) / c); max(0, e - d - c * f); abs(b - a);"
     "b * exp(-(min(a, b) * c)) * (if h = 0 then c else (1 - exp(-(h * c))) / h);"
     "1 - exp(-(a * c)); (1 - j - i) ^ f;"
     "b * exp(-(min(a, b) * g)) * (if h = 0 then g else (1 - exp(-(h * g))) / h);"
     "k * (1 - exp(-(a * d))) + (if j = 0 then 0 else (1 - k) * j / (j + i));"
     "if e < d then 1 - exp(-(a * e)) else (1 - m) * (1 - exp(-(a * g))) + m * (1 - l)"},
    {"uniform-deviate", 2, "(a + b) / 2"},
    {"normal-deviate", 2, "a"},
    {"gamma-deviate", 2, "a * b"},
    {"beta-deviate", 2, "a / (a + b)"},
    {"lognormal-deviate", 2, "exp(a + b ^ 2 / 2)"},
    {"lognormal-deviate", 3, "a"},
});

// .sam has no inverse of the sine. The step y + sin(θ − y) cubes the error, so five steps from 0
// reach an angle θ of up to a right angle to all the digits of a double.
constexpr const char* kAngle = R"(
let `a step`(`angle y`, `its sine`, `its cosine`) =
  `angle y` + `its sine` * cos(`angle y`) - `its cosine` * sin(`angle y`)
let `two steps`(`angle y`, `its sine`, `its cosine`) =
  `a step`(`a step`(`angle y`, `its sine`, `its cosine`), `its sine`, `its cosine`)
let `the angle`(`its sine`, `its cosine`) =
  `two steps`(`two steps`(`its sine`, `its sine`, `its cosine`), `its sine`, `its cosine`)
)";

bool is_condition(const Expr& expr) {
  const bool has_operator = expr.kind == Expr::Kind::Unary || expr.kind == Expr::Kind::Binary;
  return expr.kind == Expr::Kind::Boolean || (has_operator && expr.op <= Operator::GreaterEqual);
}

}  // namespace

Expressions::Expressions(const Definitions& definitions, syntax::Model& model)
    : definitions_(definitions), model_(model) {
  std::vector<const Definition*> parameters;
  std::vector<const syntax::Name*> names;
  std::unordered_map<const Definition*, std::size_t> numbers;
  for (const Definition& each : definitions.all) {
    if (each.kind != Definition::Kind::Parameter) continue;
    numbers[&each] = parameters.size();
    parameters.push_back(&each);
    names.push_back(&each.name);
  }
  std::vector<std::vector<std::size_t>> uses(parameters.size());
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    for (std::vector<Element> waiting = parameters[i]->element.contents(1, 1); !waiting.empty();) {
      const Element next = waiting.back();
      waiting.pop_back();
      if (next.tag() == "parameter") {
        uses[i].push_back(numbers.at(&definitions.resolve(next, parameters[i]->container)));
      }
      for (const Element& argument : next.arguments()) waiting.push_back(argument);
    }
  }
  std::vector<std::optional<Expr>> values(parameters.size());
  for (const std::size_t i : topological_order(uses, names, "parameters")) {
    check_unit(parameters[i]->element);
    Expr own = value(parameters[i]->element.contents()[0], parameters[i]->container);
    (reads_time(own) ? functions_of_time_[parameters[i]] : values[i].emplace()) = std::move(own);
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (!values[i]) continue;
    model.parameters.push_back({*names[i], std::move(values[i]), parameters[i]->element.label()});
  }
}

void Expressions::check_unit(const Element& element) {
  constexpr auto kInHours =
      std::to_array<std::string_view>({"bool", "int", "float", "hours", "hours-1", "demands"});
  const std::string unit = element.find("unit").value_or("float");
  if (std::ranges::count(kInHours, unit) > 0) return;
  if (unit != "years" && unit != "years-1" && unit != "fit") {
    throw InputError(
        element.span(), fmt::format("unknown unit '{}'", abbreviate(unit)),
        "it is one of: bool, int, float, hours, hours-1, years, years-1, fit, demands");
  }
  if (model_.warnings.size() >= limits::errors) return;
  model_.warnings.push_back(warning(
      element.span(),
      fmt::format("unit=\"{}\" converts nothing: times are in hours, and rates per hour", unit),
      "give the value in those units"));
}

void Expressions::note_deviate(const Element& element) {
  if (std::exchange(has_deviates_, true)) return;
  model_.warnings.push_back(warning(element.span(),
                                    "this deviate, and any other, stands for its mean",
                                    "⟦uncertainty()⟧ draws a parameter from a distribution"));
}

Expr Expressions::fill(std::string_view formula, const std::vector<Expr>& arguments,
                       const Span& span) {
  const auto [known, fresh] = parsed_.try_emplace(formula);
  if (fresh) known->second = parse_expression(make_source("", std::string(formula)));
  const auto put = [&](const auto& self, Expr& node) -> void {
    if (node.kind == Expr::Kind::Name) {
      node = budget_.copy(arguments.at(node.name[0] - 'a'));
      return;
    }
    node.span = span;
    for (Expr& operand : node.operands) self(self, operand);
  };
  Expr filled = known->second;
  put(put, filled);
  return filled;
}

Expr Expressions::number(const Element& element, const std::string& container) {
  Expr found = value(element, container);
  if (found.kind == Expr::Kind::Boolean) return syntax::number(found.number, found.span);
  return is_condition(found) ? where(std::move(found), syntax::number(1, element.span())) : found;
}

Expr Expressions::condition(const Element& element, const std::string& container) {
  Expr found = value(element, container);
  return is_condition(found) ? found : fill("abs(a) > 0", exprs(std::move(found)), element.span());
}

Expr Expressions::value(const Element& element, const std::string& container) {
  const std::string_view tag = element.tag();
  if (tag == "float" || tag == "int" || tag == "bool" || tag == "parameter" ||
      tag == "system-mission-time") {
    return leaf(element, container);
  }
  Expr found;
  if (tag == "ite" || tag == "switch") {
    found = choice(element, container);
  } else if (tag == "histogram") {
    found = histogram_mean(element, container);
  } else if (tag == "not") {
    found = negation(condition(element.arguments(1, 1)[0], container));
  } else if (std::optional<Expr> chained = chain(element, container)) {
    found = std::move(*chained);
  } else {
    found = function(element, container);
  }
  element.allow({});
  if (syntax::depth(found) > kMostLevels) {
    throw LimitError(element.span(),
                     fmt::format("written out, this expression has over {} levels", kMostLevels));
  }
  return found;
}

Expr Expressions::leaf(const Element& element, const std::string& container) {
  const std::string_view tag = element.tag();
  const Span span = element.span();
  std::ignore = element.arguments(0, 0);
  if (tag == "system-mission-time") {
    element.allow({"unit"});
    check_unit(element);
    return syntax::time(span);
  }
  if (tag == "parameter") {
    element.allow({"name", "unit"});
    const Definition& parameter = definitions_.resolve(element, container);
    const std::optional<std::string> unit = element.find("unit");
    const std::optional<std::string> own = parameter.element.find("unit");
    if (unit && own && unit != own) {
      throw InputError(span, fmt::format("'{}' is defined with the unit '{}', not '{}'",
                                         parameter.name.text, *own, abbreviate(*unit)));
    }
    if (!own) check_unit(element);
    const auto timed = functions_of_time_.find(&parameter);
    return timed == functions_of_time_.end() ? syntax::name(parameter.name.text, span)
                                             : budget_.copy(timed->second);
  }
  element.allow({"value"});
  if (tag == "bool") return syntax::boolean(element.truth("value"), span);
  const double given = element.number("value");
  if (tag == "int" && given != std::floor(given)) {
    throw InputError(span, fmt::format("<int> needs a whole number, not {}", given), "use <float>");
  }
  return syntax::number(given, span);
}

Expr Expressions::choice(const Element& element, const std::string& container) {
  const bool is_switch = element.tag() == "switch";
  const std::vector<Element> all =
      is_switch ? element.arguments(1, limits::nesting) : element.arguments(3, 3);
  Expr chosen = number(all.back(), container);
  for (std::size_t i = is_switch ? all.size() - 1 : 1; i-- > 0;) {
    if (is_switch && all[i].tag() != "case") all[i].refuse("<case>");
    if (is_switch) all[i].allow({});
    const std::vector<Element> pair = is_switch ? all[i].arguments(2, 2) : all;
    chosen = syntax::conditional(condition(pair[0], container), number(pair[1], container),
                                 std::move(chosen), element.span());
  }
  return chosen;
}

Expr Expressions::histogram_mean(const Element& element, const std::string& container) {
  note_deviate(element);
  const Span span = element.span();
  const std::vector<Element> all = element.arguments(2);
  Expr lower = number(all[0], container);
  std::vector<Expr> moments;
  std::vector<Expr> weights;
  for (std::size_t i = 1; i < all.size(); ++i) {
    if (all[i].tag() != "bin") all[i].refuse("<bin>");
    all[i].allow({});
    const std::vector<Element> bin = all[i].arguments(2, 2);
    const Expr upper = number(bin[0], container);
    weights.push_back(number(bin[1], container));
    const std::vector<Expr> own{std::exchange(lower, upper), upper, weights.back()};
    moments.push_back(fill("(a + b) / 2 * c", own, span));
    if (std::ranges::any_of(own, reads_time)) continue;
    model_.requirements.push_back({fill("a < b and c >= 0", own, all[i].span()),
                                   "the bounds of bins must ascend, and no weight be negative"});
  }
  return syntax::binary(Operator::Divide, sum_of(std::move(moments), span),
                        sum_of(std::move(weights), span), span);
}

// The operations that take any number of arguments.
std::optional<Expr> Expressions::chain(const Element& element, const std::string& container) {
  using Named = std::pair<std::string_view, Operator>;
  constexpr auto kChains = std::to_array<Named>({{"and", Operator::And},
                                                 {"or", Operator::Or},
                                                 {"add", Operator::Add},
                                                 {"mean", Operator::Add},
                                                 {"mul", Operator::Multiply},
                                                 {"sub", Operator::Subtract},
                                                 {"div", Operator::Divide}});
  const std::string tag(element.tag());
  const auto* found = std::ranges::find(kChains, tag, &Named::first);
  if (found == kChains.end() && tag != "min" && tag != "max") return std::nullopt;
  const Span span = element.span();
  const bool from_the_left = tag == "sub" || tag == "div";
  std::vector<Expr> operands;
  for (const Element& each :
       element.arguments(1, from_the_left ? limits::nesting : Element::kMany)) {
    operands.push_back(tag == "and" || tag == "or" ? condition(each, container)
                                                   : number(each, container));
  }
  if (found == kChains.end()) return syntax::call(tag, std::move(operands), span);
  if (from_the_left) {
    for (std::size_t i = 1; i < operands.size(); ++i) {
      operands[0] =
          syntax::binary(found->second, std::move(operands[0]), std::move(operands[i]), span);
    }
    return std::move(operands[0]);
  }
  const Expr count = syntax::number(static_cast<double>(operands.size()), span);
  Expr all = associate(found->second, std::move(operands), span);
  return tag == "mean" ? syntax::binary(Operator::Divide, std::move(all), count, span) : all;
}

Expr Expressions::function(const Element& element, const std::string& container) {
  const std::string_view tag = element.tag();
  const auto* found = std::ranges::find(kFunctions, tag, &Function::tag);
  if (found == kFunctions.end()) element.refuse("an expression");
  if (tag == "periodic-test" && element.arguments().size() == 11) {
    throw InputError(element.span(), "<periodic-test> with 11 arguments is not supported",
                     "a .sam component can say how such a test works");
  }
  const bool two_forms = found + 1 != kFunctions.end() && found[1].tag == tag;
  std::vector<Expr> letters;
  for (const Element& each :
       element.arguments(found->arguments, found[two_forms ? 1 : 0].arguments)) {
    letters.push_back(number(each, container));
  }
  std::string_view steps = found[letters.size() - found->arguments].steps;
  if (tag.ends_with("-deviate")) note_deviate(element);
  if (steps.find("the angle") != std::string_view::npos && !std::exchange(has_angles_, true)) {
    const syntax::Model angle = parse_model(make_source("the inverse of the sine", kAngle));
    model_.formulas.insert(model_.formulas.end(), angle.formulas.begin(), angle.formulas.end());
  }
  for (std::size_t end = 0; end != std::string_view::npos; steps.remove_prefix(end + 1)) {
    end = steps.find(';');
    letters.push_back(fill(steps.substr(0, end), letters, element.span()));
  }
  return std::move(letters.back());
}

void Expressions::set_law(syntax::FaultTree::BasicEvent& event, Element element,
                          std::string container) {
  using Law = syntax::FaultTree::Law;
  using Named = std::pair<std::string_view, Law>;
  constexpr auto kLaws = std::to_array<Named>({{"exponential", Law::Exponential},
                                               {"GLM", Law::Repairable},
                                               {"Weibull", Law::Weibull},
                                               {"periodic-test", Law::PeriodicTest}});
  Expr probability = number(element, container);
  if (!reads_time(probability)) {
    event.arguments = exprs(std::move(probability));
    return;
  }
  while (element.tag() == "parameter") {
    const Definition& parameter = definitions_.resolve(element, container);
    element = parameter.element.contents()[0];
    container = parameter.container;
  }
  const auto* law = std::ranges::find(kLaws, element.tag(), &Named::first);
  std::vector<Expr> x;
  if (law != kLaws.end() || element.tag() == "mul") {
    for (const Element& each : element.arguments()) x.push_back(number(each, container));
  }
  const bool time_once = std::ranges::count_if(x, reads_time) == 1;
  if (time_once && law != kLaws.end() && x.back().kind == Expr::Kind::Time) {
    x.pop_back();
    if (law->second == Law::PeriodicTest && x.size() == 4) x = {x[0], x[2], x[3], x[1]};
    event.law = law->second;
    event.arguments = std::move(x);
  } else if (time_once && law == kLaws.end() && !is_piecewise_smooth(probability)) {
    // A multiple of a law with tests.
    const auto timed = std::ranges::find_if(x, reads_time);
    const Element inner = element.arguments()[timed - x.begin()];
    *timed = event.factor.value_or(syntax::number(1));
    event.factor = product_of(std::move(x), element.span());
    set_law(event, inner, container);
  } else {
    set_function_of_time(event, std::move(probability));
  }
}

}  // namespace sam::exchange::openpsa
