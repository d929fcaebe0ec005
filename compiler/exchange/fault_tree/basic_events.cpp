#include "compiler/exchange/fault_tree/basic_events.hpp"

#include <fmt/core.h>

#include <set>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "compiler/exchange/import/algebra.hpp"
#include "grammar/print.hpp"
#include "grammar/print_parts.hpp"
#include "grammar/text.hpp"

namespace sam::exchange {
namespace {

using Law = syntax::FaultTree::Law;
using syntax::binary;
using syntax::Rule;
using syntax::TimingKind;
using Updates = std::vector<syntax::Update>;

class BasicEventWriter {
 public:
  BasicEventWriter(const syntax::FaultTree& tree, syntax::Model& model)
      : model_(model), priority_(static_cast<double>(tree.basic_events.size())) {
    for (const auto& each : tree.basic_events) taken_.insert(each.name.text);
    for (const auto& each : model.parameters) taken_.insert(each.name.text);
    for (const auto& each : model.formulas) taken_.insert(each.name.text);
    for (const auto& each : model.components) taken_.insert(each.name.text);
    for (const auto& each : model.events) taken_.insert(each.name.text);
  }

  void add(const syntax::FaultTree::BasicEvent& event) {
    event_ = &event;
    span_ = event.name.span;
    occurred_ = syntax::name(event.name.text, span_);
    model_.components.push_back(
        {event.name, {}, {}, syntax::boolean(false, span_), event.description});
    exposed_ = syntax::boolean(true, span_);
    const std::vector<Expr>& x = event.arguments;
    // A factor c is a draw at time 0: with the probability 1 − c the event never occurs.
    if (event.factor) {
      exposed_ = variable("exposed");
      require(*event.factor, "factor of the probability", Allowed::Probability);
    }
    switch (event.law) {
      case Law::Probability: draw(x[0]); break;
      case Law::Exponential: exponential(x[0]); break;
      case Law::Repairable:
        exponential(x[1], x[0]);
        restore(occurred_, x[2], {set(occurred_, false)});
        break;
      case Law::Weibull: weibull(x[0], x[1], x[2]); break;
      case Law::Lognormal:
        draw({});
        occur(working(), after("lognormal", {x[0], x[1]}));
        break;
      case Law::PeriodicTest: periodic_test(x); break;
      case Law::FunctionOfTime: function_of_time(x); break;
      case Law::Dynamic: break;
    }
    --priority_;
  }

 private:
  syntax::Name free_name(std::string_view suffix) {
    std::string name = fmt::format("{}_{}", event_->name.text, suffix);
    while (!taken_.insert(name).second) name += '_';
    return {name, span_};
  }

  Expr variable(std::string_view suffix) {
    model_.components.push_back({free_name(suffix), {}, {}, syntax::boolean(false, span_)});
    return syntax::name(model_.components.back().name.text, span_);
  }

  [[nodiscard]] Expr number(double value) const { return syntax::number(value, span_); }
  [[nodiscard]] Expr working() const { return all_of(exprs(exposed_, negation(occurred_)), span_); }
  [[nodiscard]] syntax::Update set(const Expr& variable, bool value) const {
    return syntax::assign(variable, syntax::boolean(value, span_));
  }
  [[nodiscard]] syntax::Timing rate(const Expr& value) const {
    return {.kind = TimingKind::Rate, .value = value, .span = value.span};
  }
  [[nodiscard]] syntax::Timing after(const char* distribution, const std::vector<Expr>& x) const {
    syntax::Timing timing{
        .kind = TimingKind::After, .distribution = {distribution, span_}, .span = span_};
    for (const Expr& argument : x) timing.arguments.push_back({std::nullopt, argument});
    return timing;
  }
  [[nodiscard]] Rule rule(std::optional<Expr> when, syntax::Timing timing, Updates updates) const {
    return {std::move(when), {}, std::move(timing), {std::move(updates), {}, span_}, span_};
  }
  void add_event(syntax::Name name, Rule rule) {
    model_.events.push_back({std::move(name), {}, {}, std::move(rule)});
  }
  void occur(Expr when, syntax::Timing timing) {
    add_event(event_->name, rule(std::move(when), std::move(timing), {set(occurred_, true)}));
  }

  void require(const Expr& value, std::string_view what, Allowed allowed) {
    // Many events may share one parameter.
    if (!required_.emplace(print(value), allowed).second) return;
    require_value(value, fmt::format("the {} of '{}'", what, abbreviate(event_->name.text)),
                  allowed, model_);
  }

  // With the probability p all the updates, and otherwise all but the last.
  [[nodiscard]] syntax::Outcome by_chance(const Expr& p, Updates updates) const {
    syntax::Outcome outcome{.span = span_};
    outcome.alternatives.push_back({p, {updates, {}, span_}});
    updates.pop_back();
    outcome.alternatives.push_back({std::nullopt, {std::move(updates), {}, span_}});
    return outcome;
  }

  // Time 0 decides whether the event is exposed, and whether it has occurred.
  void draw(std::optional<Expr> p) {
    if (p) require(*p, "probability", Allowed::Probability);
    const bool constant = event_->law == Law::Probability;
    if (p && !constant && is_number(*p, 0)) p.reset();
    if (!p && !event_->factor) return;
    const Expr drawn = variable("drawn");
    Rule first =
        rule(negation(drawn),
             {.kind = TimingKind::Immediate, .priority = number(priority_), .span = span_}, {});
    Updates updates{set(drawn, true)};
    if (event_->factor) {
      updates.push_back(set(exposed_, true));
      first.outcome = by_chance(*event_->factor, updates);
    }
    if (p) {
      updates.push_back(set(occurred_, true));
      (event_->factor ? first.outcome.alternatives[0].outcome : first.outcome) =
          by_chance(*p, std::move(updates));
    }
    add_event(constant ? event_->name : free_name("at_start"), std::move(first));
  }

  void exponential(const Expr& failure_rate, std::optional<Expr> at_start = {}) {
    require(failure_rate, "failure rate", Allowed::NotNegative);
    draw(std::move(at_start));
    occur(working(), rate(failure_rate));
  }

  void restore(const Expr& when, const Expr& repair_rate, Updates updates) {
    require(repair_rate, "repair rate", Allowed::NotNegative);
    add_event(free_name("repair"), rule(when, rate(repair_rate), std::move(updates)));
  }

  // The hazard rate is (shape / scale) ((t − location) / scale)^(shape − 1).
  void weibull(const Expr& scale, const Expr& shape, const Expr& location) {
    require(scale, "Weibull scale", Allowed::Positive);
    require(shape, "Weibull shape", Allowed::Positive);
    require(location, "Weibull location", Allowed::NotNegative);
    draw({});
    const Expr now = syntax::time(span_);
    const bool shifted = !is_number(location, 0);
    const Expr age = shifted ? binary(Operator::Subtract, now, location) : now;
    Expr hazard = binary(Operator::Multiply, binary(Operator::Divide, shape, scale),
                         binary(Operator::Power, binary(Operator::Divide, age, scale),
                                binary(Operator::Subtract, shape, number(1))),
                         span_);
    if (shifted) hazard = where(binary(Operator::GreaterEqual, now, location), std::move(hazard));
    occur(working(), rate(hazard));
    if (!shifted || (shape.kind == Expr::Kind::Number && shape.number >= 1)) return;

    // A rate may be infinite only at t = 0, so a falling hazard that starts later needs clocks.
    const Expr clocked = binary(Operator::And, binary(Operator::Less, shape, number(1)),
                                binary(Operator::Greater, location, number(0)), span_);
    const Expr ageing = variable("ageing");
    Rule clocks{.condition = clocked, .span = span_};
    clocks.children = {rule(negation(ageing), after("fixed", {location}), {set(ageing, true)}),
                       rule(all_of(exprs(ageing, working()), span_),
                            after("weibull", {shape, scale}), {set(occurred_, true)})};
    Rule& own = model_.events.back().rule;
    own.condition = all_of(exprs(negation(clocked), working()), span_);
    own = Rule{.children = {own, clocks}, .span = span_};
  }

  void periodic_test(const std::vector<Expr>& x) {
    exponential(x[0]);
    require(x[1], "time between tests", Allowed::Positive);
    require(x[2], "time of the first test", Allowed::NotNegative);
    const syntax::Timing tests{
        .kind = TimingKind::Every, .value = x[1], .from = x[2], .span = span_};
    if (x.size() == 3) {
      add_event(free_name("test"), rule({}, tests, {set(occurred_, false)}));
      return;
    }
    const Expr in_repair = variable("in_repair");
    add_event(free_name("test"), rule({}, tests, {syntax::assign(in_repair, occurred_)}));
    restore(in_repair, x[3], {set(occurred_, false), set(in_repair, false)});
  }

  // The two-state process that has the probability Q(t) with the fewest steps: it fails at the rate
  // Q′ / (1 − Q) while Q rises, and is restored at the rate −Q′ / Q while Q falls. Where Q
  // jumps, the event is drawn afresh.
  void function_of_time(const std::vector<Expr>& x) {
    const Expr& q = x[0];
    const Expr& slope = x[2];
    draw(x[1]);
    const Expr rising = binary(Operator::Divide, slope, binary(Operator::Subtract, number(1), q));
    const Expr falling = binary(Operator::Divide, syntax::unary(Operator::Negate, slope), q);
    occur(working(), rate(where(binary(Operator::Greater, slope, number(0)), rising)));
    add_event(free_name("repair"),
              rule(occurred_, rate(where(binary(Operator::Less, slope, number(0)), falling)),
                   {set(occurred_, false)}));
    for (std::size_t i = 3; i + 1 < x.size(); i += 2) {
      Rule jump = rule(all_of({binary(Operator::Greater, x[i], number(0)), exposed_}, span_),
                       {.kind = TimingKind::At, .value = x[i], .span = span_}, {});
      jump.outcome = by_chance(x[i + 1], {set(occurred_, false), set(occurred_, true)});
      add_event(free_name("jump"), std::move(jump));
    }
  }

  syntax::Model& model_;
  std::unordered_set<std::string> taken_;
  std::set<std::pair<std::string, Allowed>> required_;
  double priority_;
  const syntax::FaultTree::BasicEvent* event_ = nullptr;
  Span span_;
  Expr occurred_;
  Expr exposed_;
};

}  // namespace

void require_value(const Expr& value, const std::string& subject, Allowed allowed,
                   syntax::Model& model) {
  const bool positive = allowed == Allowed::Positive;
  const bool probability = allowed == Allowed::Probability;
  const char* range = probability ? "within 0..1" : positive ? "above 0" : "at least 0";
  if (value.kind == Expr::Kind::Number) {
    const double x = value.number;
    if ((positive ? x > 0 : x >= 0) && (!probability || x <= 1)) return;
    throw InputError(value.span,
                     fmt::format("{} is {}, and must be {}", subject, print_number(x), range));
  }
  const auto compared = [&](Operator op, double bound) {
    return binary(op, value, syntax::number(bound), value.span);
  };
  Expr holds = compared(positive ? Operator::Greater : Operator::GreaterEqual, 0);
  if (probability) holds = binary(Operator::And, holds, compared(Operator::LessEqual, 1));
  model.requirements.push_back({std::move(holds), fmt::format("{} must be {}", subject, range)});
}

void add_basic_events(const syntax::FaultTree& tree, syntax::Model& model) {
  BasicEventWriter writer(tree, model);
  for (const syntax::FaultTree::BasicEvent& event : tree.basic_events) {
    if (event.law != Law::Dynamic) writer.add(event);
  }
}

}  // namespace sam::exchange
