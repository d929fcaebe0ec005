#include "compiler/exchange/jani/write.hpp"

#include <fmt/core.h>

#include <span>

#include "compiler/exchange/import/logic.hpp"
#include "grammar/transcribe.hpp"

namespace sam::exchange::jani {
namespace {

using Texts = std::vector<std::string>;
using Members = std::vector<std::pair<std::string_view, std::string>>;

constexpr const char* kOnlyLocation = "\"l\"";
constexpr std::size_t kLongestRow = 32;

// On one line, or with an indent on a line each.
std::string enclosed(const char* brackets, const Texts& parts, std::size_t indent) {
  const std::string line = indent == 0 || parts.empty() ? "" : '\n' + std::string(indent, ' ');
  std::string text(1, brackets[0]);
  for (const std::string& part : parts) {
    if (text.size() > 1) text += line.empty() ? ", " : ",";
    text += line + part;
  }
  return text + line.substr(0, indent - 1) + brackets[1];
}

std::string array_text(const Texts& elements, std::size_t indent = 0) {
  return enclosed("[]", elements, indent);
}

// Without the members whose text is empty.
std::string object_text(const Members& members, std::size_t indent = 0) {
  Texts parts;
  for (const auto& [key, text] : members) {
    if (!text.empty()) parts.push_back(fmt::format("\"{}\": {}", key, text));
  }
  return enclosed("{}", parts, indent);
}

std::string string_or_none(const std::string& text) {
  return text.empty() ? "" : json_string(text);
}

std::string type_name(Sort sort) {
  return json_string(sort == Sort::Bool ? "bool" : (sort == Sort::Int ? "int" : "real"));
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
    for (const Texts& lines : {flat_.notes, annotation_lines(annotations)}) {
      for (const std::string& line : lines) description += '\n' + line;
    }
    Texts actions;
    Texts syncs;
    for (const FlatModel::Action& action : flat_.actions) {
      const std::string name = json_string(action.name);
      actions.push_back(
          object_text({{"name", name}, {"comment", string_or_none(action.description)}}));
      syncs.push_back(object_text({{"synchronise", array_text({name})}, {"result", name}}));
    }
    Texts features{"\"derived-operators\""};
    if (!flat_.formulas.empty()) features.emplace_back("\"functions\"");
    const Members system{{"elements", R"([{"automaton": "main"}])"},
                         {"syncs", array_text(syncs, 6)}};
    const Members whole{
        {"jani-version", "1"},
        {"name", json_string(title)},
        {"metadata",
         object_text({{"description", json_string("Written by samc convert." + description)}})},
        {"type", "\"ctmc\""},
        {"features", array_text(features)},
        {"actions", array_text(actions, 4)},
        {"constants", constants()},
        {"variables", variables()},
        {"functions", flat_.formulas.empty() ? "" : functions()},
        {"properties", properties()},
        {"automata", array_text({automaton()}, 4)},
        {"system", object_text(system, 4)}};
    return object_text(whole, 2) + '\n';
  }

 private:
  [[nodiscard]] std::string text(const Plain& plain) const {
    using enum Plain::Kind;
    const std::string op = json_string(sign_of(plain.kind));
    switch (plain.kind) {
      case Literal: return literal_text(plain);
      case Name:
      case Failure: return json_string(plain.name);
      case Formula:
        return object_text(
            {{"op", "\"call\""}, {"function", json_string(plain.name)}, {"args", "[]"}});
      case Question: return question(flat_.questions[static_cast<std::size_t>(plain.value)]);
      case If:
        return object_text({{"op", op},
                            {"if", text(plain.operands[0])},
                            {"then", text(plain.operands[1])},
                            {"else", text(plain.operands[2])}});
      default: break;
    }
    if (plain.operands.size() > 1) return in_pairs(op, plain.operands);
    return object_text({{"op", op}, {"exp", text(plain.operands[0])}});
  }

  // From the left; a long row is halved, so that it does not nest deeply.
  [[nodiscard]] std::string in_pairs(const std::string& op, std::span<const Plain> operands) const {
    if (operands.size() == 1) return text(operands[0]);
    const std::size_t left =
        operands.size() > kLongestRow ? operands.size() / 2 : operands.size() - 1;
    return object_text({{"op", op},
                        {"left", in_pairs(op, operands.first(left))},
                        {"right", in_pairs(op, operands.subspan(left))}});
  }

  [[nodiscard]] std::string wrapped(const Plain& plain) const {
    return object_text({{"exp", text(plain)}});
  }

  [[nodiscard]] std::string question(const FlatModel::Question& asked) const {
    using enum FlatModel::Question::Kind;
    const std::string condition = text(asked.condition);
    const std::string time = asked.time ? text(*asked.time) : "";
    if (asked.kind == LongRun) return object_text({{"op", "\"Smin\""}, {"exp", condition}});
    if (asked.kind == Until || asked.kind == Always || asked.kind == At) {
      Members path{{"op", "\"U\""}, {"left", text(asked.before)}, {"right", condition}};
      if (asked.kind == Always) path = {{"op", "\"G\""}, {"exp", condition}};
      if (asked.time) {
        path.emplace_back("time-bounds",
                          object_text({{"lower", asked.kind == At ? time : ""}, {"upper", time}}));
      }
      return object_text({{"op", "\"Pmin\""}, {"exp", object_text(path)}});
    }
    const FlatModel::Reward& reward = flat_.rewards[asked.reward];
    const char* ways = reward.action.empty() ? R"(["time"])" : R"(["steps"])";
    return object_text({{"op", asked.kind == RewardLongRun ? "\"Smin\"" : "\"Emin\""},
                        {"exp", is_time(reward) ? "1" : json_string(reward.name)},
                        {"accumulate", asked.kind == RewardAt ? "" : ways},
                        {"reach", asked.kind == RewardUntil ? condition : ""},
                        {"time-instant", time}});
  }

  static bool is_time(const FlatModel::Reward& reward) {
    return reward.action.empty() && reward.value.is(1);
  }

  [[nodiscard]] std::string constants() const {
    std::vector<FlatModel::Definition> all = flat_.constants;
    if (const std::string& time = flat_.annotations.time; !time.empty()) {
      all.push_back({time, Sort::Real, std::nullopt, "The time of curves"});
    }
    Texts lines;
    for (const auto& [name, sort, value, description] : all) {
      lines.push_back(object_text({{"name", json_string(name)},
                                   {"type", type_name(sort)},
                                   {"value", value ? text(*value) : ""},
                                   {"comment", string_or_none(description)}}));
    }
    return array_text(lines, 4);
  }

  [[nodiscard]] std::string variables() const {
    Texts lines;
    for (const auto& [name, initial, low, high, description] : flat_.variables) {
      const std::string type = low && high ? object_text({{"kind", "\"bounded\""},
                                                          {"base", "\"int\""},
                                                          {"lower-bound", text(*low)},
                                                          {"upper-bound", text(*high)}})
                                           : type_name(initial.sort);
      lines.push_back(object_text({{"name", json_string(name)},
                                   {"type", type},
                                   {"initial-value", text(initial)},
                                   {"comment", string_or_none(description)}}));
    }
    const auto add_transient = [&](std::string_view name, Sort sort) {
      lines.push_back(object_text({{"name", json_string(name)},
                                   {"type", type_name(sort)},
                                   {"transient", "true"},
                                   {"initial-value", sort == Sort::Bool ? "false" : "0.0"}}));
    };
    if (flat_.failure) add_transient(kFailureName, Sort::Bool);
    for (const FlatModel::Reward& reward : flat_.rewards) {
      if (!is_time(reward)) add_transient(reward.name, Sort::Real);
    }
    return array_text(lines, 4);
  }

  [[nodiscard]] std::string functions() const {
    Texts lines;
    for (const FlatModel::Definition& formula : flat_.formulas) {
      lines.push_back(object_text({{"name", json_string(formula.name)},
                                   {"type", type_name(formula.sort)},
                                   {"parameters", "[]"},
                                   {"body", text(*formula.value)}}));
    }
    return array_text(lines, 4);
  }

  [[nodiscard]] std::string properties() const {
    Texts lines;
    for (const FlatModel::Definition& property : flat_.properties) {
      const std::string filter = object_text({{"op", "\"filter\""},
                                              {"fun", "\"values\""},
                                              {"values", text(*property.value)},
                                              {"states", R"({"op": "initial"})"}});
      lines.push_back(object_text({{"name", json_string(property.name)},
                                   {"expression", filter},
                                   {"comment", string_or_none(property.description)}}));
    }
    return array_text(lines, 4);
  }

  [[nodiscard]] std::string assignment(std::string_view name, const Plain& value) const {
    return object_text({{"ref", json_string(name)}, {"value", text(value)}});
  }

  // What the action earns; without one, what a state does.
  [[nodiscard]] Texts earnings(const std::string& action) const {
    Texts values;
    for (const FlatModel::Reward& reward : flat_.rewards) {
      if (reward.action != action || is_time(reward)) continue;
      values.push_back(assignment(reward.name, reward.value));
    }
    return values;
  }

  [[nodiscard]] std::string edge(const std::string& action,
                                 const FlatModel::Command& command) const {
    Texts destinations;
    for (const FlatModel::Choice& choice : command.choices) {
      Texts assignments = earnings(action);
      for (const auto& [name, value] : choice.assignments) {
        assignments.push_back(assignment(name, value));
      }
      destinations.push_back(
          object_text({{"location", kOnlyLocation},
                       {"probability", choice.probability.is(1) ? "" : wrapped(choice.probability)},
                       {"assignments", array_text(assignments)}}));
    }
    return object_text({{"location", kOnlyLocation},
                        {"action", json_string(action)},
                        {"guard", wrapped(command.guard)},
                        {"rate", wrapped(command.rate)},
                        {"destinations", array_text(destinations, 12)}},
                       10);
  }

  [[nodiscard]] std::string automaton() const {
    Texts values = earnings("");
    if (flat_.failure) values.push_back(assignment(kFailureName, *flat_.failure));
    Texts edges;
    for (const FlatModel::Action& action : flat_.actions) {
      for (const FlatModel::Command& command : action.commands) {
        edges.push_back(edge(action.name, command));
      }
    }
    const std::string location =
        object_text({{"name", kOnlyLocation}, {"transient-values", array_text(values, 8)}});
    return object_text({{"name", "\"main\""},
                        {"locations", array_text({location})},
                        {"initial-locations", array_text({kOnlyLocation})},
                        {"edges", array_text(edges, 8)}},
                       6);
  }

  const FlatModel& flat_;
};

}  // namespace

std::string model_text(const FlatModel& flat) { return Writer(flat).model(); }

}  // namespace sam::exchange::jani
