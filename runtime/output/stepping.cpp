#include "runtime/output/stepping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "compiler/emit/notation.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/table.hpp"

namespace sam::output {
namespace {

// Of a longer state vector, a table shows only what a step changes.
constexpr std::size_t kMostSlotsInCell = 6;

// For each rule that can fire: its rate or weight over the parameters, or its clock.
std::vector<std::string> timing_labels(const Program& program, const Stepping& stepping) {
  const Model& model = program.model();
  emit::Listing listing{&model};
  Terms& terms = listing.graph.terms = model.terms;
  std::map<RuleId, TermId> rates;
  for (RuleId id = 0; id < stepping.rules.size(); ++id) {
    if (stepping.rules[id].firings.empty()) continue;
    rates[id] =
        in_state(terms, model.rules[id].rate, program.layout(), stepping.last().vector.data());
  }
  emit::Formulas formulas(listing, false);
  const emit::Printer printer(formulas, emit::Notation::Text, 6);
  std::vector<std::string> labels(stepping.rules.size());
  for (const auto& [id, rate] : rates) {
    const Rule& rule = model.rules[id];
    if (rule.timing == TimingKind::Rate) {
      labels[id] = printer.formula(formulas.tidy(rate));
    } else if (rule.timing == TimingKind::Immediate) {
      const std::string weight = printer.formula(formulas.tidy(rate));
      labels[id] = weight == "1" ? "immediate" : "immediate weight " + weight;
    } else {
      labels[id] = emit::clock_text(rule, formulas, printer);
    }
  }
  return labels;
}

std::string status_text(const Model& model, const JudgedState& state) {
  if (!state.mode) return state.vanishing ? "vanishing" : "";
  const std::string& mode = model.modes[*state.mode].name;
  return mode.empty() ? "failed" : "failed: " + mode;
}

std::string whole_state_text(const Program& program, const JudgedState& state) {
  const std::string status = status_text(program.model(), state);
  return describe_state(program.model(), program.layout(), state.vector) +
         (status.empty() ? "" : ", " + status);
}

// The cells of a firing, under firing_header.
Row firing_cells(const Program& program, const JudgedState& source, const Firing& firing) {
  const Model& model = program.model();
  const Rule& rule = model.rules[firing.rule];
  std::string target = describe_changes(program, source.vector, firing.target.vector);
  if (target.empty()) {
    target = "no change";
  } else if (model.slots.size() <= kMostSlotsInCell) {
    target = describe_state(model, program.layout(), firing.target.vector);
  }
  const bool rated = rule.timing == TimingKind::Rate && !std::isnan(firing.rate);
  return {firing.name,
          describe_place(rule.span),
          rated ? short_number(firing.rate) : "-",
          std::isnan(firing.probability) ? "-" : short_number(firing.probability),
          target,
          status_text(model, firing.target)};
}

Row firing_header(const Model& model) {
  return {"Event",
          "Rule",
          with_unit("Rate", -1, model.time_unit),
          "Probability",
          model.slots.size() <= kMostSlotsInCell ? "Target" : "Changes",
          ""};
}

Block history_block(const Program& program, const Stepping& stepping) {
  Block block{"From " + whole_state_text(program, stepping.start),
              {firing_header(program.model())}};
  const JudgedState* source = &stepping.start;
  for (const Firing& firing : stepping.history) {
    block.table.rows.push_back(firing_cells(program, *source, firing));
    source = &firing.target;
  }
  return block;
}

Json state_json(const Program& program, const JudgedState& state) {
  const Model& model = program.model();
  Json values = Json::object();
  // Names are unique, and operator[] would search all those before.
  auto& fields = values.get_ref<Json::object_t&>();
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    const std::int64_t value = program.layout().get(state.vector.data(), slot);
    const Type type = model.component_of(slot).type;
    Json shown = value;
    if (type == Type::Condition) shown = value != 0;
    if (type == Type::Symbol) shown = model.show(static_cast<double>(value), type);
    fields.emplace_back(model.slots[slot].name, std::move(shown));
  }
  return {{"text", describe_state(model, program.layout(), state.vector)},
          {"values", std::move(values)},
          {"failed", state.mode.has_value()},
          {"mode", text_or_null(state.mode ? model.modes[*state.mode].name : "")},
          {"vanishing", state.vanishing}};
}

Json history_json(const Program& program, const Stepping& stepping) {
  const Model& model = program.model();
  Json json = json_head(model.title, model.time_unit);
  json["start"] = state_json(program, stepping.start);
  Json history = Json::array();
  for (const Firing& firing : stepping.history) {
    history.push_back({{"step", firing.name},
                       {"event", model.rules[firing.rule].name},
                       {"rate", json_number(firing.rate)},
                       {"probability", json_number(firing.probability)},
                       {"state", state_json(program, firing.target)}});
  }
  json["history"] = std::move(history);
  json["state"] = state_json(program, stepping.last());
  return json;
}

Json outcomes_json(const Program& program, const Stepping& stepping, RuleId id) {
  const RuleInState& found = stepping.rules[id];
  Json outcomes = Json::array();
  for (const Firing& firing : found.firings) {
    outcomes.push_back(
        {{"step", firing.name},
         {"probability", json_number(firing.probability)},
         {"changes", describe_changes(program, stepping.last().vector, firing.target.vector)},
         {"target", state_json(program, firing.target)},
         {"error", nullptr}});
  }
  if (found.fault) {
    outcomes.push_back({{"step", program.model().rules[id].name},
                        {"probability", nullptr},
                        {"changes", ""},
                        {"target", nullptr},
                        {"error", found.fault->message}});
  }
  return outcomes;
}

}  // namespace

std::string step_text(const Program& program, const Stepping& stepping) {
  const Model& model = program.model();
  const std::vector<std::string> labels = timing_labels(program, stepping);
  Block enabled{"In state " + whole_state_text(program, stepping.last()), {firing_header(model)}};
  Block disabled{"Not enabled", {{"Event", "Rule", "Reason"}}};
  Block faulty{"Enabled, but wrong", {{"Event", "Rule", "Error"}}};
  enabled.table.header.insert(enabled.table.header.begin() + 2, "Timing");
  for (RuleId id = 0; id < stepping.rules.size(); ++id) {
    const auto& [reason, firings, fault] = stepping.rules[id];
    for (const Firing& firing : firings) {
      Row& row = enabled.table.rows.emplace_back(firing_cells(program, stepping.last(), firing));
      row.insert(row.begin() + 2, labels[id]);
    }
    if (!firings.empty()) continue;
    const Rule& rule = model.rules[id];
    (fault ? faulty : disabled)
        .table.rows.push_back(
            {rule.name, describe_place(rule.span), fault ? fault->message : reason});
  }
  if (enabled.table.rows.empty()) enabled = {enabled.title, {}, "No rule leads on from here."};
  Blocks blocks;
  if (!stepping.history.empty()) blocks.push_back(history_block(program, stepping));
  blocks.push_back(std::move(enabled));
  if (!faulty.table.rows.empty()) blocks.push_back(std::move(faulty));
  if (!disabled.table.rows.empty()) blocks.push_back(std::move(disabled));
  return render_blocks(emit::one_line(model.title), blocks);
}

Json step_json(const Program& program, const Stepping& stepping) {
  constexpr std::array kTimings = {"rate", "immediate", "after", "every", "at"};
  const Model& model = program.model();
  const std::vector<std::string> labels = timing_labels(program, stepping);
  Json rules = Json::array();
  for (RuleId id = 0; id < stepping.rules.size(); ++id) {
    const Rule& rule = model.rules[id];
    const auto& [reason, firings, fault] = stepping.rules[id];
    Json entry = {{"event", rule.name}, {"description", model.events[rule.event].description}};
    if (rule.span.source) {
      const Position position = locate(rule.span);
      entry.update(
          {{"file", rule.span.source->name}, {"line", position.line}, {"column", position.column}});
    }
    entry.update({{"timing", kTimings.at(static_cast<std::size_t>(rule.timing))},
                  {"enabled", fault || !firings.empty()},
                  {"reason", text_or_null(reason)},
                  {"rate", json_number(firings.empty() ? NAN : firings[0].rate)},
                  {"label", text_or_null(labels[id])},
                  {"outcomes", outcomes_json(program, stepping, id)}});
    rules.push_back(std::move(entry));
  }
  Json json = history_json(program, stepping);
  json["rules"] = std::move(rules);
  return json;
}

std::string path_text(const Program& program, const Stepping& path, const std::string& condition) {
  const Model& model = program.model();
  const std::string goal = emit::one_line(condition);
  Block block{.note = fmt::format("No path leads to {}.", goal)};
  if (path.reached && path.history.empty()) {
    block.note =
        fmt::format("{} holds at the start, {}.", goal, whole_state_text(program, path.start));
  } else if (path.reached) {
    const auto timed = std::ranges::count_if(path.history, [&](const Firing& firing) {
      return model.rules[firing.rule].timing != TimingKind::Immediate;
    });
    block = history_block(program, path);
    block.note = fmt::format(
        "The shortest path to {} has {}.", goal,
        emit::counted(timed, model.has(TimingKind::Immediate) ? "timed event" : "event"));
  }
  return render_blocks(emit::one_line(model.title), {block});
}

Json path_json(const Program& program, const Stepping& path, const std::string& condition) {
  Json json = history_json(program, path);
  json["to"] = condition;
  json["reached"] = path.reached;
  if (!path.reached) json["state"] = nullptr;
  return json;
}

}  // namespace sam::output
