#include "compiler/check/functions.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace sam {

// What the definitions of the measure functions are written in.
class CallLowering : public Call {
 public:
  using Kind = RewardStructure::Kind;

  CallLowering(Model& model, std::string_view function, const Call& call, const Span& span)
      : Call(call),
        failure(model.failure),
        model_(model),
        next_{.function = function, .span = span} {}

  TermId make(Op op, std::vector<TermId> operands) {
    return model_.terms.make(op, std::move(operands));
  }

  TermId ask(Query::Form form, RewardStructure reward = {}, std::string_view if_zero = {}) {
    next_.form = form;
    next_.reward = reward;
    next_.if_zero = if_zero;
    return add(model_, next_);
  }

  static TermId add(Model& model, Query query) {
    const bool curve = query.is_curve(model.terms);
    model.queries.push_back(std::move(query));
    return model.terms.query(static_cast<std::uint32_t>(model.queries.size() - 1), curve);
  }

  // The histories of the queries that follow end where one of these holds.
  CallLowering& until(std::vector<TermId> stops) {
    next_.extent = query::Extent::UntilPassage;
    if (stops == std::vector{failure} && !model_.modes.empty()) {
      next_.extent = query::Extent::UntilFailure;
      stops.clear();
      for (const FailureMode& each : model_.modes) stops.push_back(each.condition);
    }
    next_.stops = std::move(stops);
    return *this;
  }

  // The mean reward at T. Without T it is that at the end, or in the long run.
  TermId mean(RewardStructure reward, std::string_view if_zero = {}) {
    if (time) return ask(query::Instantaneous{*time}, reward, if_zero);
    if (next_.stops.empty()) return ask(query::LongRun{}, reward, if_zero);
    return ask(query::Absorption{}, reward, if_zero);
  }

  // What is earned by T. Without T it is what is earned per unit time in the long run.
  TermId earned(RewardStructure reward, std::string_view if_zero = {}) {
    return time ? ask(query::Cumulative{*time}, reward) : ask(query::LongRun{}, reward, if_zero);
  }

  // A long-run share of the time, over the frequency of entries into a condition.
  TermId mean_stay(std::optional<RewardStructure> share, TermId entered, std::string_view if_zero) {
    const TermId dividend = share ? mean(*share) : model_.terms.literal(1);
    return make(Op::Divide, {dividend, earned({Kind::Entries, entered}, if_zero)});
  }

  TermId average() {
    Terms& terms = model_.terms;
    const TermId initial = terms.substitute(*quantity, [&](const Term& leaf) {
      return leaf.op == Op::Time ? std::optional(terms.literal(0)) : std::nullopt;
    });
    return ask(query::Average{*time, initial}, {Kind::Term, *quantity});
  }

  // The probability of a path that ends at the stops, with a window of time if there is a T2.
  TermId path(std::vector<TermId> stops, RewardStructure reward) {
    until(std::move(stops));
    return second ? ask(query::Window{*second, *time}, reward) : mean(reward);
  }

  // What picks one state's value of a condition is a condition itself.
  TermId state_formula(query::StateFormula::Kind kind) {
    using enum query::StateFormula::Kind;
    Terms& terms = model_.terms;
    const TermId value = quantity ? *quantity : *condition;
    const TermId states = quantity && condition ? *condition : terms.condition(true);
    const TermId asked = ask(query::StateFormula{kind, value, states});
    if (kind == Sum || kind == Next || (quantity && terms[value].type != Type::Condition))
      return asked;
    return make(Op::NotEqual, {asked, terms.literal(0)});
  }

  TermId peak() {
    next_.extent = query::Extent::UntilFailure;
    for (const std::uint32_t inner : model_.terms.leaves({&*quantity, 1}, Op::Query)) {
      next_.extent = std::max(next_.extent, model_.queries[inner].extent);
    }
    return ask(query::Peak{*time, *quantity});
  }

  // The importance measures of a fault c come of the four joint probabilities of c and failure F.
  // Every other probability is a sum of those, so that only one subtraction is left, which is the
  // covariance P(F, c) P(¬F, ¬c) − P(F, ¬c) P(¬F, c) = P(c) P(¬c) (P(F | c) − P(F | ¬c)).
  TermId joint(bool failed, bool faulty) {
    std::optional<TermId>& known = joint_[failed ? 1 : 0][faulty ? 1 : 0];
    const auto sign = [&](bool holds, TermId id) { return holds ? id : make(Op::Not, {id}); };
    if (!known) {
      known = mean({Kind::Term, make(Op::And, {sign(failed, failure), sign(faulty, *condition)})},
                   "what is given, or the failure itself, has probability 0");
    }
    return *known;
  }
  TermId fault(bool holds) { return make(Op::Add, {joint(true, holds), joint(false, holds)}); }
  TermId risk() { return make(Op::Add, {joint(true, true), joint(true, false)}); }
  TermId covariance() {
    return make(Op::Subtract, {make(Op::Multiply, {joint(true, true), joint(false, false)}),
                               make(Op::Multiply, {joint(true, false), joint(false, true)})});
  }

  TermId failure;

 private:
  Model& model_;
  Query next_;
  std::array<std::array<std::optional<TermId>, 2>, 2> joint_;
};

namespace {

constexpr auto kMathFunctions = std::to_array<MathFunction>({
    {"min", Op::Min, 0},
    {"max", Op::Max, 0},
    {"sum", Op::Add, 0},
    {"product", Op::Multiply, 0},
    {"count", Op::Add, 0},
    {"any", Op::Or, 0},
    {"all", Op::And, 0},
    {"abs", Op::Abs, 1},
    {"floor", Op::Floor, 1},
    {"ceil", Op::Ceil, 1},
    {"exp", Op::Exp, 1},
    {"ln", Op::Ln, 1},
    {"log10", Op::Log10, 1},
    {"sqrt", Op::Sqrt, 1},
    {"sin", Op::Sin, 1},
    {"cos", Op::Cos, 1},
    {"gamma", Op::Gamma, 1},
    {"binomial", Op::Binomial, 2},
});

using Kind = RewardStructure::Kind;
using Formula = query::StateFormula::Kind;

constexpr auto kMeasureFunctions = std::to_array<MeasureFunction>({
    {"reliability", "T", 1, true, 0, [](CallLowering& l) { return l.until({l.failure}).mean({Kind::Unmerged}); }},
    {"unreliability", "Tm", 1, true, 0,
     [](CallLowering& l) { return l.until({l.failure}).mean({l.mode ? Kind::Stop : Kind::Merged, l.mode.value_or(0)}); }},
    {"mttf", "", 0, true, 1, [](CallLowering& l) { return l.until({l.failure}).ask(query::UntilAbsorption{}); }},
    {"hazard", "T", 1, true, -1, [](CallLowering& l) { return l.until({l.failure}).ask(query::Hazard{*l.time}); }},
    {"life", "r", 1, true, 1, [](CallLowering& l) { return l.until({l.failure}).ask(query::Life{*l.time}); }},

    {"availability", "T", 0, true, 0, [](CallLowering& l) { return l.mean({Kind::Unless, l.failure}); }},
    {"unavailability", "T", 0, true, 0, [](CallLowering& l) { return l.mean({Kind::Term, l.failure}); }},
    {"failures", "T", 1, true, 0, [](CallLowering& l) { return l.earned({Kind::Entries, l.failure}); }},
    {"mtbf", "", 0, true, 1, [](CallLowering& l) { return l.mean_stay({}, l.failure, ""); }},
    {"mut", "", 0, true, 1, [](CallLowering& l) {
       return l.mean_stay({{Kind::Unless, l.failure}}, l.failure,
                          "in the long run the system is never up and never fails"); }},
    {"mdt", "", 0, true, 1, [](CallLowering& l) {
       return l.mean_stay({{Kind::Term, l.failure}}, l.failure,
                          "in the long run the system is never down"); }},

    {"probability", "cT", 1, false, 0, [](CallLowering& l) { return l.mean({Kind::Term, *l.condition}); }},
    {"mean", "xT", 1, false, 0, [](CallLowering& l) { return l.mean({Kind::Term, *l.quantity}); }},
    {"total", "XT", 2, false, 1, [](CallLowering& l) { return l.earned({Kind::Term, *l.quantity}); }},
    {"average", "XT", 2, false, 0, [](CallLowering& l) { return l.average(); }},
    {"firings", "eT", 2, false, 0, [](CallLowering& l) { return l.earned({Kind::Firings, *l.event}); }},
    {"frequency", "e", 1, false, -1, [](CallLowering& l) { return l.earned({Kind::Firings, *l.event}); }},
    {"entries", "cT", 1, false, 0, [](CallLowering& l) { return l.earned({Kind::Entries, *l.condition}); }},
    {"duration", "c", 1, false, 1, [](CallLowering& l) {
       return l.mean_stay({{Kind::Term, *l.condition}}, *l.condition,
                          "in the long run the condition never holds"); }},
    {"exceeds", "xTb", 3, false, 0,
     [](CallLowering& l) { return l.ask(query::Exceeds{*l.time, *l.second}, {Kind::Term, *l.quantity}); }},
    {"peak", "fT", 2, false, 0, [](CallLowering& l) { return l.peak(); }},

    {"reach", "cTU", 1, false, 0, [](CallLowering& l) { return l.path({*l.condition}, {Kind::Merged}); }},
    {"time_to", "c", 1, false, 1, [](CallLowering& l) { return l.until({*l.condition}).ask(query::UntilAbsorption{}); }},
    {"total_until", "xc", 2, false, 1, [](CallLowering& l) {
       return l.until({*l.condition}).ask(query::UntilAbsorption{}, {Kind::Term, *l.quantity}); }},
    {"reach_before", "cdTU", 2, false, 0,
     [](CallLowering& l) { return l.path({*l.condition, *l.avoided}, {Kind::Stop, 0}); }},
    {"stays", "cTU", 1, false, 0, [](CallLowering& l) { return l.path({l.make(Op::Not, {*l.condition})}, {Kind::Unmerged}); }},

    {"filter_min", "sc", 1, false, 0, [](CallLowering& l) { return l.state_formula(Formula::Min); }},
    {"filter_max", "sc", 1, false, 0, [](CallLowering& l) { return l.state_formula(Formula::Max); }},
    {"filter_sum", "sc", 1, false, 0, [](CallLowering& l) { return l.state_formula(Formula::Sum); }},
    {"filter_first", "sc", 1, false, 0, [](CallLowering& l) { return l.state_formula(Formula::First); }},
    {"filter_state", "sc", 2, false, 0, [](CallLowering& l) { return l.state_formula(Formula::State); }},
    {"next", "s", 1, false, 0, [](CallLowering& l) { return l.state_formula(Formula::Next); }},
    {"nested", "c", 1, false, 0, [](CallLowering& l) { return l.state_formula(Formula::Nested); }},

    {"birnbaum", "cT", 1, true, 0, [](CallLowering& l) {
       return l.make(Op::Divide, {l.covariance(), l.make(Op::Multiply, {l.fault(true), l.fault(false)})}); }},
    {"criticality", "cT", 1, true, 0, [](CallLowering& l) {
       return l.make(Op::Divide, {l.covariance(), l.make(Op::Multiply, {l.risk(), l.fault(false)})}); }},
    {"raw", "cT", 1, true, 0, [](CallLowering& l) {
       return l.make(Op::Divide, {l.joint(true, true), l.make(Op::Multiply, {l.risk(), l.fault(true)})}); }},
    {"rrw", "cT", 1, true, 0, [](CallLowering& l) {
       return l.make(Op::Divide, {l.make(Op::Multiply, {l.risk(), l.fault(false)}), l.joint(true, false)}); }},
});

}  // namespace

const MathFunction* find_math_function(std::string_view name) {
  const auto* found = std::ranges::find(kMathFunctions, name, &MathFunction::name);
  return found == kMathFunctions.end() ? nullptr : found;
}

const MeasureFunction* find_measure_function(std::string_view name) {
  const auto* found = std::ranges::find(kMeasureFunctions, name, &MeasureFunction::name);
  return found == kMeasureFunctions.end() ? nullptr : found;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  names.reserve(kMathFunctions.size() + kMeasureFunctions.size());
  for (const MathFunction& function : kMathFunctions) names.emplace_back(function.name);
  for (const MeasureFunction& function : kMeasureFunctions) names.emplace_back(function.name);
  return names;
}

std::string argument_name(const MeasureFunction& function, std::size_t place) {
  switch (const char letter = function.arguments[place]) {
    case 'm': return "mode";
    case 'e': return "event";
    case 'f': return "curve";
    case 's':
    case 'X': return "x";
    case 'U': return "T2";
    default: return {letter};
  }
}

std::string signature(const MeasureFunction& function) {
  std::string text = std::string(function.name) + "(";
  for (std::size_t i = 0; i < function.arguments.size(); ++i) {
    const std::string argument = (i > 0 ? ", " : "") + argument_name(function, i);
    text += i < function.required ? argument : (i > 0 ? " [" : "[") + argument;
  }
  return text + std::string(function.arguments.size() - function.required, ']') + ")";
}

TermId lower_call(Model& model, std::string_view function, const Call& call, const Span& span) {
  const MeasureFunction& found = *find_measure_function(function);
  CallLowering lowering(model, found.name, call, span);
  return found.lower(lowering);
}

std::optional<TermId> complement_of(Model& model, TermId probability) {
  if (model.terms[probability].op != Op::Query) return std::nullopt;
  Query other = model.queries[model.terms[probability].index];
  if (other.codomain(model.terms) != query::Codomain::Probability || other.is<query::Average>() ||
      other.is<query::Exceeds>() || other.reward.kind == Kind::Stop) {
    return std::nullopt;
  }
  Kind& kind = other.reward.kind;
  if (other.reward.is_of_stops()) {
    kind = kind == Kind::Merged ? Kind::Unmerged : Kind::Merged;
  } else {
    kind = kind == Kind::Term ? Kind::Unless : Kind::Term;
  }
  return CallLowering::add(model, std::move(other));
}

}  // namespace sam
