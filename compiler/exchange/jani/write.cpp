#include "compiler/exchange/jani/write.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>

#include "compiler/exchange/import/logic.hpp"
#include "compiler/exchange/import/token.hpp"

namespace sam::exchange::jani {
namespace {

using Document = nlohmann::ordered_json;

constexpr const char* kOnlyLocation = "l";
constexpr std::size_t kLongestRow = 32;

// Without the members that are null.
Document object(std::initializer_list<std::pair<const char*, Document>> members) {
  Document all = Document::object();
  for (const auto& [key, value] : members) {
    if (!value.is_null()) all[key] = value;
  }
  return all;
}

Document only(Document element) {
  Document list = Document::array();
  list.push_back(std::move(element));
  return list;
}

Document unless_empty(const std::string& text) {
  return text.empty() ? Document() : Document(text);
}

const char* type_name(Sort sort) {
  return sort == Sort::Bool ? "bool" : (sort == Sort::Int ? "int" : "real");
}

const char* sign_of(Plain::Kind kind) {
  using enum Plain::Kind;
  switch (kind) {
    case Not: return "¬";
    case And: return "∧";
    case Or: return "∨";
    case Equal: return "=";
    case NotEqual: return "≠";
    case Less: return "<";
    case LessEqual: return "≤";
    case Greater: return ">";
    case GreaterEqual: return "≥";
    case Add: return "+";
    case Subtract: return "-";
    case Multiply: return "*";
    case Divide: return "/";
    case Mod: return "%";
    case Power: return "pow";
    case Log: return "log";
    case Min: return "min";
    case Max: return "max";
    case Floor: return "floor";
    case Ceil: return "ceil";
    default: return "ite";
  }
}

bool has_member(const Plain& plain, Plain::Kind kind) {
  return plain.kind == kind || std::ranges::any_of(plain.operands, [&](const Plain& each) {
           return has_member(each, kind);
         });
}

// The first formula that the expression calls, or null.
Plain* first_call(Plain& plain) {
  if (plain.kind == Plain::Kind::Formula) return &plain;
  for (Plain& operand : plain.operands) {
    if (Plain* found = first_call(operand)) return found;
  }
  return nullptr;
}

Document property_of(const std::string& name, const Document& values, const std::string& comment) {
  const Document filter = object({{"op", "filter"},
                                  {"fun", "values"},
                                  {"values", values},
                                  {"states", object({{"op", "initial"}})}});
  return object({{"name", name}, {"expression", filter}, {"comment", unless_empty(comment)}});
}

bool is_operator(const Document& value) {
  return value.is_object() && is_among(value.value("op", ""), "Pmin Emin Smin");
}

// Moves each operator out of the expression into a property of its own, which it then names.
void take_parts(Document& value, const std::string& whole, Namer& names, Document& parts) {
  if (!is_operator(value)) {
    if (!value.is_structured()) return;
    for (Document& member : value) take_parts(member, whole, names, parts);
    return;
  }
  const auto is_same = [&](const Document& part) { return part["expression"]["values"] == value; };
  auto found = std::find_if(parts.begin(), parts.end(), is_same);
  if (found == parts.end()) {
    const std::string name = names.invent(fmt::format("{}_{}", whole, parts.size() + 1));
    parts.push_back(
        property_of(name, value, fmt::format("A part of {}; see {}", whole, kWholeMember)));
    found = std::prev(parts.end());
  }
  value = object({{"op", kPartOperator}, {"name", (*found)["name"]}});
}

class Writer {
 public:
  explicit Writer(const FlatModel& flat) : flat_(flat) {}

  [[nodiscard]] std::string model() const {
    std::string description;
    Annotations annotations = flat_.annotations;
    const std::string title = std::exchange(annotations.title, {});
    for (const auto& lines : {flat_.notes, annotation_lines(annotations)}) {
      for (const std::string& line : lines) description += '\n' + line;
    }
    Document actions = Document::array();
    Document syncs = Document::array();
    for (const FlatModel::Action& action : flat_.actions) {
      const std::string& name = action.name;
      actions.push_back(object({{"name", name}, {"comment", unless_empty(action.description)}}));
      syncs.push_back(object({{"synchronise", only(name)}, {"result", name}}));
    }
    Document features = only("derived-operators");
    if (!flat_.formulas.empty()) features.emplace_back("functions");
    const Document system =
        object({{"elements", only(object({{"automaton", "main"}}))}, {"syncs", syncs}});
    const Document whole =
        object({{"jani-version", 1},
                {"name", title},
                {"metadata", object({{"description", "Written by samc convert." + description}})},
                {"type", "ctmc"},
                {"features", features},
                {"actions", actions},
                {"constants", constants()},
                {"variables", variables()},
                {"functions", flat_.formulas.empty() ? Document() : functions()},
                {"properties", properties()},
                {"automata", only(automaton())},
                {"system", system}});
    return whole.dump(1, ' ', false, Document::error_handler_t::replace) + '\n';
  }

 private:
  [[nodiscard]] Document expression(const Plain& plain) const {
    using enum Plain::Kind;
    const std::string op = sign_of(plain.kind);
    switch (plain.kind) {
      case Literal: return Document::parse(literal_text(plain));
      case Name:
      case Failure: return plain.name;
      case Formula:
        return object({{"op", "call"}, {"function", plain.name}, {"args", Document::array()}});
      case Question: return question(flat_.questions[static_cast<std::size_t>(plain.value)]);
      case If:
        return object({{"op", op},
                       {"if", expression(plain.operands[0])},
                       {"then", expression(plain.operands[1])},
                       {"else", expression(plain.operands[2])}});
      case Divide:
        // Storm gives a quotient of integers the type int.
        return object(
            {{"op", op},
             {"left", expression(plain.operands[1].sort == Sort::Int ? as_real(plain.operands[0])
                                                                     : plain.operands[0])},
             {"right", expression(plain.operands[1])}});
      default: break;
    }
    if (plain.operands.size() > 1) return in_pairs(op, plain.operands);
    return object({{"op", op}, {"exp", expression(plain.operands[0])}});
  }

  // From the left; a long row is halved, so that it does not nest deeply.
  [[nodiscard]] Document in_pairs(const std::string& op, std::span<const Plain> operands) const {
    if (operands.size() == 1) return expression(operands[0]);
    const std::size_t left =
        operands.size() > kLongestRow ? operands.size() / 2 : operands.size() - 1;
    return object({{"op", op},
                   {"left", in_pairs(op, operands.first(left))},
                   {"right", in_pairs(op, operands.subspan(left))}});
  }

  [[nodiscard]] Document wrapped(const Plain& plain) const {
    return object({{"exp", expression(plain)}});
  }

  [[nodiscard]] Document question(const FlatModel::Question& asked) const {
    using enum FlatModel::Question::Kind;
    const Document condition = expression(asked.condition);
    const Document time = asked.time ? expression(*asked.time) : Document();
    if (asked.kind == LongRun) return object({{"op", "Smin"}, {"exp", condition}});
    // Storm has G only without bounds.
    if (asked.kind == Always && asked.from) {
      const Document broken =
          question({.time = asked.time, .condition = negated(asked.condition), .from = asked.from});
      return object({{"op", "-"}, {"left", 1}, {"right", broken}});
    }
    if (asked.kind == Always && !asked.time) {
      return object({{"op", "Pmin"}, {"exp", object({{"op", "G"}, {"exp", condition}})}});
    }
    if (asked.kind == Until || asked.kind == Always || asked.kind == At) {
      // G[0,T] c is c U[T,T] c.
      Document path = object({{"op", "U"},
                              {"left", asked.kind == Always ? condition : expression(asked.before)},
                              {"right", condition}});
      if (asked.time || asked.from) {
        const Document from = asked.kind == Until ? Document() : time;
        path["time-bounds"] =
            object({{"lower", asked.from ? expression(*asked.from) : from}, {"upper", time}});
      }
      return object({{"op", "Pmin"}, {"exp", path}});
    }
    const FlatModel::Reward& reward = flat_.rewards[asked.reward];
    const Document ways = only(reward.action.empty() ? "time" : "steps");
    return object({{"op", asked.kind == RewardLongRun ? "Smin" : "Emin"},
                   {"exp", is_time(reward) ? Document(1) : Document(reward.name)},
                   {"accumulate", asked.kind == RewardAt ? Document() : ways},
                   {"reach", asked.kind == RewardUntil ? condition : Document()},
                   {"time-instant", time}});
  }

  static bool is_time(const FlatModel::Reward& reward) {
    return reward.action.empty() && reward.value.is(1);
  }

  [[nodiscard]] Document constants() const {
    std::vector<FlatModel::Definition> all = flat_.constants;
    if (const std::string& time = flat_.annotations.time; !time.empty()) {
      all.push_back({time, Sort::Real, std::nullopt, "The time of curves"});
    }
    Document lines = Document::array();
    for (const auto& [name, sort, value, description] : all) {
      lines.push_back(object({{"name", name},
                              {"type", type_name(sort)},
                              {"value", value ? expression(*value) : Document()},
                              {"comment", unless_empty(description)}}));
    }
    return lines;
  }

  [[nodiscard]] Document variables() const {
    Document lines = Document::array();
    for (const auto& [name, initial, low, high, description] : flat_.variables) {
      const Document type = low && high ? object({{"kind", "bounded"},
                                                  {"base", "int"},
                                                  {"lower-bound", expression(*low)},
                                                  {"upper-bound", expression(*high)}})
                                        : Document(type_name(initial.sort));
      lines.push_back(object({{"name", name},
                              {"type", type},
                              {"initial-value", expression(initial)},
                              {"comment", unless_empty(description)}}));
    }
    const auto add_transient = [&](std::string_view name, Sort sort) {
      lines.push_back(
          object({{"name", name},
                  {"type", type_name(sort)},
                  {"transient", true},
                  {"initial-value", sort == Sort::Bool ? Document(false) : Document(0.0)}}));
    };
    if (flat_.failure) add_transient(kFailureName, Sort::Bool);
    for (const FlatModel::Reward& reward : flat_.rewards) {
      if (!is_time(reward)) add_transient(reward.name, Sort::Real);
    }
    return lines;
  }

  [[nodiscard]] Document functions() const {
    Document lines = Document::array();
    for (const FlatModel::Definition& formula : flat_.formulas) {
      lines.push_back(object({{"name", formula.name},
                              {"type", type_name(formula.sort)},
                              {"parameters", Document::array()},
                              {"body", expression(*formula.value)}}));
    }
    return lines;
  }

  [[nodiscard]] Document properties() const {
    Document lines = Document::array();
    Namer names(jani_spelling);
    for (const FlatModel::Definition& property : flat_.properties) names.reserve(property.name);
    for (const auto& [name, sort, value, description] : flat_.properties) {
      Document values = expression(*value);
      Document parts = Document::array();
      if (!is_operator(values)) take_parts(values, name, names, parts);
      if (parts.empty()) {
        lines.push_back(property_of(name, values, description));
        continue;
      }
      parts[0][kWholeMember] = property_of(name, values, description);
      lines.insert(lines.end(), parts.begin(), parts.end());
    }
    return lines;
  }

  // Storm evaluates a rate that names no variable or constant as it reads it, and cannot do so
  // through a call.
  [[nodiscard]] Plain with_a_name(Plain rate) const {
    while (!has_member(rate, Plain::Kind::Name)) {
      Plain* call = first_call(rate);
      if (call == nullptr) break;
      *call = *std::ranges::find(flat_.formulas, call->name, &FlatModel::Definition::name)->value;
    }
    return rate;
  }

  [[nodiscard]] Document assignment(std::string_view name, const Plain& value) const {
    return object({{"ref", name}, {"value", expression(value)}});
  }

  // What the action earns; without one, what a state does.
  [[nodiscard]] Document earnings(const std::string& action) const {
    Document values = Document::array();
    for (const FlatModel::Reward& reward : flat_.rewards) {
      if (reward.action != action || is_time(reward)) continue;
      values.push_back(assignment(reward.name, reward.value));
    }
    return values;
  }

  [[nodiscard]] Document edge(const std::string& action, const FlatModel::Command& command) const {
    Document destinations = Document::array();
    for (const FlatModel::Choice& choice : command.choices) {
      Document assignments = earnings(action);
      for (const auto& [name, value] : choice.assignments) {
        assignments.push_back(assignment(name, value));
      }
      destinations.push_back(object(
          {{"location", kOnlyLocation},
           {"probability", choice.probability.is(1) ? Document() : wrapped(choice.probability)},
           {"assignments", assignments}}));
    }
    return object({{"location", kOnlyLocation},
                   {"action", action},
                   {"guard", wrapped(command.guard)},
                   {"rate", wrapped(with_a_name(command.rate))},
                   {"destinations", destinations}});
  }

  [[nodiscard]] Document automaton() const {
    Document values = earnings("");
    if (flat_.failure) values.push_back(assignment(kFailureName, *flat_.failure));
    Document edges = Document::array();
    for (const FlatModel::Action& action : flat_.actions) {
      for (const FlatModel::Command& command : action.commands) {
        if (!command.rate.is(0)) edges.push_back(edge(action.name, command));
      }
    }
    const Document location = object({{"name", kOnlyLocation}, {"transient-values", values}});
    return object({{"name", "main"},
                   {"locations", only(location)},
                   {"initial-locations", only(kOnlyLocation)},
                   {"edges", edges}});
  }

  const FlatModel& flat_;
};

}  // namespace

std::string model_text(const FlatModel& flat) { return Writer(flat).model(); }

}  // namespace sam::exchange::jani
