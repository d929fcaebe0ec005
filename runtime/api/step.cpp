#include "runtime/api/step.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "grammar/build.hpp"
#include "runtime/output/stepping.hpp"

namespace sam::api {
namespace {

bool is_between(const std::string& text, char open, char close) {
  return text.starts_with(open) && text.ends_with(close);
}

// The values of a list such as [[1, 2], [3, 4]], in order; or the one value of any other text.
std::vector<std::string> elements_of(std::string text) {
  if (!is_between(text, '[', ']')) return {text};
  std::erase_if(text, [](char each) { return each == '[' || each == ']'; });
  return split_outside_brackets(text, ",");
}

std::int64_t value_for(const Input& input, const Model& model, SlotId slot,
                       const std::string& text) {
  const Component& component = model.component_of(slot);
  std::string allowed = fmt::format("a whole number in {}..{}", component.low, component.high);
  if (component.type == Type::Symbol) {
    allowed.clear();
    for (const std::int64_t symbol : component.symbols) {
      const std::string& name = model.symbols[static_cast<std::size_t>(symbol)];
      if (name == text) return symbol;
      allowed += (allowed.empty() ? "one of " : ", ") + name;
    }
  } else {
    const double value = parse_value(input, "⟦state⟧ " + model.slots[slot].name, text);
    if (value >= static_cast<double>(component.low) &&
        value <= static_cast<double>(component.high) && value == std::floor(value)) {
      return static_cast<std::int64_t>(value);
    }
    if (component.type == Type::Condition) allowed = "true or false";
  }
  throw UsageError(fmt::format("⟦state⟧: {} cannot be '{}'", model.slots[slot].name, text),
                   "it is " + allowed);
}

// The slots of a component, or the one of an element.
std::vector<SlotId> slots_named(const Model& model, const std::string& name) {
  const auto bare = [](std::string text) {
    std::erase_if(text, [](char each) { return each == ' ' || each == '`'; });
    return text;
  };
  const std::string wanted = bare(name);
  std::vector<SlotId> slots;
  std::vector<std::string> known;
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    known.push_back(model.slots[slot].name);
    if (bare(known.back()) == wanted || bare(model.component_of(slot).name) == wanted) {
      slots.push_back(slot);
    }
  }
  if (!slots.empty()) return slots;
  throw UsageError(fmt::format("the model has no state variable '{}'", name), suggest(name, known));
}

// The start, with the values that the request gives. A state may be written as messages show it.
PackedState given_state(Session& session, const Program& program) {
  const Model& model = program.model();
  PackedState state = program.start();
  for (std::string list : session.request.state) {
    if (is_between(list, '(', ')')) list = list.substr(1, list.size() - 2);
    for (const std::string& item : split_outside_brackets(list, ",")) {
      const auto [name, text] = split_named(item);
      if (!text || name.empty()) {
        throw UsageError(fmt::format("⟦state⟧ needs NAME=VALUE, not '{}'", item),
                         "as in ⟦state=V1=4,V2=0⟧");
      }
      const std::vector<SlotId> slots = slots_named(model, name);
      const std::vector<std::string> values = elements_of(*text);
      if (values.size() != slots.size() && is_between(*text, '[', ']')) {
        throw UsageError(fmt::format("⟦state⟧ gives {} values for the {} of '{}'", values.size(),
                                     slots.size(), name));
      }
      for (std::size_t i = 0; i < slots.size(); ++i) {
        program.layout().set(
            state.data(), slots[i],
            value_for(session.input(), model, slots[i], values[i % values.size()]));
      }
    }
  }
  return state;
}

// Commas part the steps, unless they stand in an event's own name or description.
std::vector<std::string> given_steps(const Model& model, const Request& request) {
  std::vector<std::string> steps;
  for (const std::string& list : request.after) {
    if (std::ranges::any_of(model.events, [&](const Event& event) {
          return event.name == list || event.description == list;
        })) {
      steps.push_back(list);
      continue;
    }
    std::ranges::move(split_outside_brackets(list, ","), std::back_inserter(steps));
  }
  std::erase(steps, "");
  return steps;
}

template <class MakeJson>
void offer_stepping_json(Session& session, const MakeJson& make) {
  session.offer("json", [make, messages = session.output.messages] {
    Diagnostics warnings = messages;
    std::erase_if(warnings,
                  [](const Diagnostic& each) { return each.severity == Severity::Error; });
    output::Json json = make();
    json["warnings"] = output::messages_json(warnings);
    return output::json_text(json);
  });
}

const Stepping* run_step(Session& session) {
  Conjuncts conjuncts;
  const Model& model = model_with_conjuncts(session, conjuncts);
  const Program& program = session.keep(Program(model));
  const Stepping& stepping = session.keep(step_through(
      program, conjuncts, given_state(session, program), given_steps(model, session.request)));
  // The other rules are shown all the same: they may tell what is wrong with this one.
  for (const RuleInState& rule : stepping.rules) {
    if (!rule.fault) continue;
    session.add({*rule.fault});
    session.output.status = Status::BadInput;
  }
  session.offer("table", [&] { return output::step_text(program, stepping); });
  offer_stepping_json(session, [&] { return output::step_json(program, stepping); });
  return &stepping;
}

const Stepping* run_path(Session& session) {
  if (!session.request.to) {
    throw UsageError("⟦path()⟧ needs ⟦to⟧", "as in ⟦to=failure⟧ or ⟦to='V1 = 3 and V2 = 0'⟧");
  }
  const std::string& condition = session.keep(*session.request.to);
  const SolveOptions options = session.options();
  const bool stops = stops_at_failure(session.model(false), options);
  Conjuncts conjuncts;
  const Model& model = session.keep(with_goal(session.input(), "⟦to⟧", condition, conjuncts));
  ExploreRequest request{.max_states = options.max_states, .progress = options.progress};
  if (stops) request.stops = failure_stops(model);
  request.stops.insert(request.stops.begin(), {model.queries[0].stops[0], condition});
  const Program& program = session.keep(Program(model));
  const Stepping& found = session.keep(shortest_path(program, conjuncts, request));
  if (!found.reached && stops) {
    session.add({warning({}, "the search went no further than the first failure",
                         "⟦view=availability⟧ goes on through failed states")});
  }
  session.offer("table", [&] { return output::path_text(program, found, condition); });
  offer_stepping_json(session, [&] { return output::path_json(program, found, condition); });
  return &found;
}

}  // namespace

Model with_goal(const Input& input, const std::string& option, const std::string& condition,
                Conjuncts& conjuncts) {
  Settings settings = input.settings;
  settings.measures = {
      {"path", syntax::call("reach", {parse_option_expression(option, condition)})}};
  Model model;
  try {
    model = sam::check(input.tree, settings, conjuncts);
  } catch (const InputError& error) {
    throw UsageError(error.diagnostics);  // the model alone has been checked
  }
  if (model.queries.size() != 1 || model.queries[0].stops.size() != 1) {
    throw UsageError(option + " is a condition on the state, and cannot read a measure");
  }
  return model;
}

const Model& model_with_conjuncts(Session& session, Conjuncts& conjuncts) {
  Settings settings = session.input().settings;
  settings.default_measures = false;
  const Model& model = session.keep(sam::check(session.input().tree, settings, conjuncts));
  session.announce(model.warnings);
  return model;
}

Answer<Stepping> step(const Document& document, const Request& request, const Context& context) {
  return Session(document, request, context).run(run_step);
}

Answer<Stepping> path(const Document& document, const Request& request, const Context& context) {
  return Session(document, request, context).run(run_path);
}

}  // namespace sam::api
