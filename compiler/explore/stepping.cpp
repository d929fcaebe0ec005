#include "compiler/explore/stepping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>

#include "compiler/explore/state_table.hpp"

namespace sam {
namespace {

constexpr std::size_t kMostValuesShown = 6;
constexpr std::size_t kMostChoicesShown = 12;
constexpr std::size_t kMostUnnamedSteps = 1000;

// " (V1 = 0, N = 5)": what a term reads, unless that is too much to take in.
std::string values_read(const Program& program, const Word* state, TermId term) {
  const Model& model = program.model();
  const auto slots = model.terms.leaves({&term, 1}, Op::Slot);
  const auto parameters = model.terms.leaves({&term, 1}, Op::Parameter);
  if (slots.size() + parameters.size() > kMostValuesShown) return {};
  std::string text;
  const auto add = [&](const std::string& name, double value, Type type) {
    text += fmt::format("{}{} = {}", text.empty() ? " (" : ", ", name, model.show(value, type));
  };
  for (const SlotId slot : slots) {
    add(model.slots[slot].name, static_cast<double>(program.layout().get(state, slot)),
        model.component_of(slot).type);
  }
  for (const std::uint32_t index : parameters) {
    const Parameter& parameter = model.parameters[index];
    add(parameter.name, parameter.value, parameter.type);
  }
  return text.empty() ? text : text + ')';
}

// Every false conjunct, up to one that makes sense only where those before it hold.
std::string false_conjuncts(const Program& program, const std::vector<Conjunct>& conjuncts,
                            Evaluator& evaluator, const Word* state) {
  std::string text;
  for (const auto& [term, words] : conjuncts) {
    try {
      if (evaluator.holds(term)) continue;
    } catch (const InputError&) {
      break;
    }
    text += fmt::format("{}{} is false{}", text.empty() ? "" : "; ", *words,
                        values_read(program, state, term));
  }
  return text;
}

class SingleStepper {
 public:
  SingleStepper(const Program& program, const Conjuncts& conjuncts)
      : program_(program),
        conjuncts_(conjuncts),
        model_(program.model()),
        terms_(model_.terms),
        evaluator_(program),
        judge_(program),
        stepper_(program, {.terms = &terms_,
                           .may_fire = [this](RuleId rule,
                                              const Word*) { return only_.value_or(rule) == rule; },
                           .settle = false}) {}

  JudgedState judge(PackedState vector) {
    JudgedState state{std::move(vector)};
    judge_.load(state.vector.data());
    state.vanishing = !judge_.immediate_choices().empty();
    if (!state.vanishing) state.mode = judge_.failure_mode();
    return state;
  }

  // A fault that is of the state, and not of one rule's firing, is thrown.
  std::vector<RuleInState> rules_in(const JudgedState& state) {
    std::vector<RuleInState> rules(model_.rules.size());
    evaluator_.load(state.vector.data());
    if (!state.vanishing) evaluator_.check_requirements();
    // All at once if there is no fault, and else one by one, so that it hides no other rule.
    const bool faulty = add_firings(state, std::nullopt, rules).has_value();
    for (RuleId id = 0; id < rules.size(); ++id) {
      RuleInState& rule = rules[id];
      if (faulty) rule.firings.clear();
      if (!rule.firings.empty()) continue;
      if (faulty && evaluator_.enabled(id)) rule.fault = add_firings(state, id, rules);
      if (rule.fault) {
        rule.firings.clear();
      } else if (rule.firings.empty()) {
        rule.reason = why_disabled(program_, conjuncts_, evaluator_, state.vector.data(), id);
      }
    }
    name_firings(rules);
    return rules;
  }

 private:
  std::optional<Diagnostic> add_firings(const JudgedState& state, std::optional<RuleId> only,
                                        std::vector<RuleInState>& rules) {
    only_ = only;
    try {
      stepper_.for_each_step(state.vector.data(), [&](const Step& step) {
        const Rule& rule = model_.rules[step.rule];
        const auto value = [&](TermId term) {
          return (model_.terms[term].reads & kReadsTime) != 0 ? NAN : evaluator_.value(term);
        };
        const bool rated = rule.timing == TimingKind::Rate || rule.timing == TimingKind::Immediate;
        rules[step.rule].firings.push_back(
            {rule.name, step.rule, rated ? value(rule.rate) : NAN,
             value(rule.branches[step.branch].probability),
             judge({step.target, step.target + state.vector.size()})});
      });
      return std::nullopt;
    } catch (const StateFault& fault) {
      return fault.diagnostic;
    }
  }

  static void name_firings(std::vector<RuleInState>& rules) {
    std::map<std::string, std::vector<Firing*>> by_name;
    for (RuleInState& rule : rules) {
      for (Firing& firing : rule.firings) by_name[firing.name].push_back(&firing);
    }
    for (const auto& [name, firings] : by_name) {
      if (firings.size() == 1) continue;
      for (std::size_t i = 0; i < firings.size(); ++i)
        firings[i]->name += fmt::format(":{}", i + 1);
    }
  }

  const Program& program_;
  const Conjuncts& conjuncts_;
  const Model& model_;
  Terms terms_;
  Evaluator evaluator_;
  Evaluator judge_;
  std::optional<RuleId> only_;
  Stepper stepper_;
};

std::string without_spaces(std::string text) {
  std::erase_if(text, [](char each) { return each == ' ' || each == '`'; });
  return text;
}

// A rule goes by its own name, and by its event's name or description.
bool is_named(const Model& model, RuleId id, const std::string& name) {
  const Rule& rule = model.rules[id];
  const Event& event = model.events[rule.event];
  return std::ranges::any_of(std::array{&rule.name, &event.name, &event.description},
                             [&](const auto* own) { return without_spaces(*own) == name; });
}

std::string arrival_text(const Program& program, const Stepping& stepping) {
  if (stepping.start.vector != program.start()) {
    return "in state " + describe_state(program.model(), program.layout(), stepping.last().vector);
  }
  std::vector<RuleId> way;
  way.reserve(stepping.history.size());
  for (const Firing& firing : stepping.history) way.push_back(firing.rule);
  return describe_way(program, stepping.last().vector, way);
}

std::vector<const Firing*> firings_of(const std::vector<RuleInState>& rules) {
  std::vector<const Firing*> all;
  for (const RuleInState& rule : rules) {
    for (const Firing& firing : rule.firings) all.push_back(&firing);
  }
  return all;
}

// The firings that a step may mean. A rule of that name with a fault throws it.
std::vector<const Firing*> firings_named(const Model& model, const Stepping& stepping,
                                         const std::string& step) {
  const std::string name = without_spaces(step);
  std::vector<const Firing*> found;
  for (const Firing* firing : firings_of(stepping.rules)) {
    if (without_spaces(firing->name) == name) return {firing};
    if (is_named(model, firing->rule, name)) found.push_back(firing);
  }
  for (RuleId id = 0; id < stepping.rules.size(); ++id) {
    const std::optional<Diagnostic>& fault = stepping.rules[id].fault;
    if (fault && is_named(model, id, name)) throw InputError(*fault);
  }
  return found;
}

[[noreturn]] void refuse_step(const Program& program, const Stepping& stepping,
                              const std::string& step, std::vector<const Firing*> choices) {
  const Model& model = program.model();
  Diagnostic error{.message = fmt::format("'{}' can end in {} ways here", step, choices.size()),
                   .notes = {arrival_text(program, stepping)}};
  if (choices.empty()) {
    error.message = fmt::format("'{}' cannot fire here", step);
    const std::string name = without_spaces(step);
    const std::string event = name.substr(0, name.rfind(':'));
    std::vector<std::string> names;
    bool known = false;
    for (RuleId id = 0; id < model.rules.size(); ++id) {
      names.push_back(model.rules[id].name);
      if (!is_named(model, id, name) && !is_named(model, id, event)) continue;
      known = true;
      const std::string& reason = stepping.rules[id].reason;
      if (reason.empty() || error.notes.size() > kMostChoicesShown) continue;
      error.notes.push_back(describe_place(model.rules[id].span) + ": " + reason);
    }
    if (!known) {
      throw UsageError(fmt::format("the model has no event '{}'", step), suggest(event, names));
    }
    choices = firings_of(stepping.rules);
  }
  for (std::size_t i = 0; i < std::min(choices.size(), kMostChoicesShown); ++i) {
    const std::string changes =
        describe_changes(program, stepping.last().vector, choices[i]->target.vector);
    error.hint += fmt::format("{}{} ({})", i == 0 ? "name one of: " : ", ", choices[i]->name,
                              changes.empty() ? "no change" : changes);
  }
  if (choices.size() > kMostChoicesShown) error.hint += ", …";
  throw UsageError(error);
}

// Breadth-first through vanishing states, to a tangible one that is wanted. From a tangible state
// the first firing is a timed one.
void extend_to(SingleStepper& stepper, const Layout& layout, Stepping& path,
               const std::function<bool(const PackedState&)>& wanted) {
  struct Reached {
    Firing firing;
    std::size_t from = 0;
  };
  std::vector<Reached> queue = {{{.target = path.last()}}};
  StateTable seen(layout);
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const JudgedState state = queue[next].firing.target;
    if (!state.vanishing && wanted(state.vector)) {
      const auto known = static_cast<std::ptrdiff_t>(path.history.size());
      for (std::size_t i = next; i != 0; i = queue[i].from) path.history.push_back(queue[i].firing);
      std::reverse(path.history.begin() + known, path.history.end());
      return;
    }
    if (next > 0 && !state.vanishing) continue;
    const std::vector<RuleInState> rules = stepper.rules_in(state);
    for (const Firing* firing : firings_of(rules)) {
      const std::size_t before = seen.size();
      if (seen.insert(firing->target.vector.data()) == before) queue.push_back({*firing, next});
    }
  }
  throw std::logic_error("an edge of the graph has no firings");
}

// Expands twice as many states each time, until the first stop is met or none is left. A fault
// counts only if the search meets it first.
StateGraph explore_until_stop(const Program& program, ExploreRequest request) {
  std::size_t sound = 0;
  std::optional<std::size_t> faulty;
  while (true) {
    const std::size_t count = faulty ? (sound + *faulty + 1) / 2 : (2 * sound) + 1;
    request.expand_only = count;
    try {
      StateGraph graph = explore(program, request);
      if (graph.merged_state(0) || graph.unmerged() <= count) return graph;
      sound = count;
    } catch (const InputError&) {
      if (count == sound + 1) throw;
      faulty = count;
    }
  }
}

}  // namespace

std::string why_disabled(const Program& program, const Conjuncts& conjuncts, Evaluator& evaluator,
                         const Word* state, RuleId rule) {
  evaluator.load(state);
  const Model& model = program.model();
  const Rule& declared = model.rules[rule];
  if (!evaluator.enabled(rule)) return false_conjuncts(program, conjuncts[rule], evaluator, state);
  const bool immediate = declared.timing == TimingKind::Immediate;
  if (immediate && evaluator.rate(rule) == 0) {
    return "its weight is 0" + values_read(program, state, declared.rate);
  }
  const std::span<const Choice> choices = evaluator.immediate_choices();
  if (!choices.empty()) {
    if (std::ranges::count(choices, rule, &Choice::rule) > 0) return {};
    return fmt::format("'{}' {}", model.rules[choices[0].rule].name,
                       immediate ? "has a higher priority" : "is immediate, and comes first");
  }
  if (!evaluator.holds(declared.running)) {
    return "its clock is paused by 'while'" + values_read(program, state, declared.running);
  }
  if (declared.timing != TimingKind::Rate || evaluator.value(declared.rate) != 0) return {};
  return "its rate is 0" + values_read(program, state, declared.rate);
}

Stepping step_through(const Program& program, const Conjuncts& conjuncts, const PackedState& start,
                      const std::vector<std::string>& steps) {
  SingleStepper stepper(program, conjuncts);
  Stepping stepping{{start}};
  try {
    stepping.start = stepper.judge(start);
    stepping.rules = stepper.rules_in(stepping.start);
    std::size_t unnamed = 0;
    for (auto step = steps.begin(); step != steps.end();) {
      std::vector<const Firing*> choices = firings_named(program.model(), stepping, *step);
      if (!choices.empty()) {
        if (choices.size() > 1) refuse_step(program, stepping, *step, choices);
        ++step;
        unnamed = 0;
      } else {
        choices = firings_of(stepping.rules);
        if (!stepping.last().vanishing || choices.size() != 1 || ++unnamed > kMostUnnamedSteps) {
          refuse_step(program, stepping, *step, {});
        }
      }
      stepping.history.push_back(*choices[0]);
      stepping.rules = stepper.rules_in(stepping.last());
    }
  } catch (InputError& error) {
    error.diagnostics.front().notes.push_back(arrival_text(program, stepping));
    throw;
  }
  for (RuleInState& rule : stepping.rules) {
    if (rule.fault) rule.fault->notes.push_back(arrival_text(program, stepping));
  }
  return stepping;
}

Stepping shortest_path(const Program& program, const Conjuncts& conjuncts, ExploreRequest request) {
  const TermId condition = request.stops.at(0).condition;
  const StateGraph graph = explore_until_stop(program, std::move(request));
  SingleStepper stepper(program, conjuncts);
  Stepping path{stepper.judge(program.start())};
  const std::optional<StateId> goal = graph.merged_state(0);
  path.reached = goal.has_value();
  if (!goal) return path;
  const std::vector<StateId> sources = first_sources(graph, *goal);
  std::vector<StateId> way;
  for (StateId state = sources[*goal]; state != kNoState; state = sources[state]) {
    way.push_back(state);
  }
  std::ranges::reverse(way);
  for (const StateId state : way) {
    extend_to(stepper, program.layout(), path, [&](const PackedState& vector) {
      return std::ranges::equal(vector, graph.vector(state));
    });
  }
  Evaluator evaluator(program);
  extend_to(stepper, program.layout(), path, [&](const PackedState& vector) {
    evaluator.load(vector.data());
    return evaluator.holds(condition);
  });
  return path;
}

std::string describe_changes(const Program& program, const PackedState& source,
                             const PackedState& target) {
  const Model& model = program.model();
  std::string text;
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    const std::int64_t value = program.layout().get(target.data(), slot);
    if (value == program.layout().get(source.data(), slot)) continue;
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", model.slots[slot].name,
                        model.show(static_cast<double>(value), model.component_of(slot).type));
  }
  return text;
}

std::string describe_place(const Span& span) {
  if (!span.source) return {};
  const std::vector<CellPlace>& cells = span.source->cells;
  const auto after = std::ranges::upper_bound(cells, span.begin, {}, &CellPlace::begin);
  return after == cells.begin() ? fmt::format("line {}", locate(span).line)
                                : fmt::format("row {}", std::prev(after)->row);
}

}  // namespace sam
