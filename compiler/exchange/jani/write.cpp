#include "compiler/exchange/jani/write.hpp"

#include <nlohmann/json.hpp>
#include <span>

#include "compiler/exchange/import/logic.hpp"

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
    if (asked.kind == Until || asked.kind == Always || asked.kind == At) {
      Document path =
          object({{"op", "U"}, {"left", expression(asked.before)}, {"right", condition}});
      if (asked.kind == Always) path = object({{"op", "G"}, {"exp", condition}});
      if (asked.time) {
        const Document from = asked.kind == At ? time : Document();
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
    for (const FlatModel::Definition& property : flat_.properties) {
      const Document filter = object({{"op", "filter"},
                                      {"fun", "values"},
                                      {"values", expression(*property.value)},
                                      {"states", object({{"op", "initial"}})}});
      lines.push_back(object({{"name", property.name},
                              {"expression", filter},
                              {"comment", unless_empty(property.description)}}));
    }
    return lines;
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
                   {"rate", wrapped(command.rate)},
                   {"destinations", destinations}});
  }

  [[nodiscard]] Document automaton() const {
    Document values = earnings("");
    if (flat_.failure) values.push_back(assignment(kFailureName, *flat_.failure));
    Document edges = Document::array();
    for (const FlatModel::Action& action : flat_.actions) {
      for (const FlatModel::Command& command : action.commands) {
        edges.push_back(edge(action.name, command));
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
