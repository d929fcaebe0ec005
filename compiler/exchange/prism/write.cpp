#include "compiler/exchange/prism/write.hpp"

#include <fmt/core.h>

#include "grammar/text.hpp"

namespace sam::exchange::prism {
namespace {

constexpr std::string_view kHeading = "// Written by samc convert.";

// How tightly an operator binds, loosest first.
enum Level : std::uint8_t { kIf, kOr, kAnd, kNot, kComparison, kSum, kProduct, kAtom };

struct Notation {
  std::string_view sign;  // or the name of a function
  Level level;
};

Notation notation_of(Plain::Kind kind) {
  using enum Plain::Kind;
  switch (kind) {
    case If: return {"", kIf};
    case Or: return {" | ", kOr};
    case And: return {" & ", kAnd};
    case Not: return {"!", kNot};
    case Equal: return {"=", kComparison};
    case NotEqual: return {"!=", kComparison};
    case Less: return {"<", kComparison};
    case LessEqual: return {"<=", kComparison};
    case Greater: return {">", kComparison};
    case GreaterEqual: return {">=", kComparison};
    case Add: return {"+", kSum};
    case Subtract: return {"-", kSum};
    case Multiply: return {"*", kProduct};
    case Divide: return {"/", kProduct};
    case Mod: return {"mod", kAtom};
    case Power: return {"pow", kAtom};
    case Log: return {"log", kAtom};
    case Min: return {"min", kAtom};
    case Max: return {"max", kAtom};
    case Floor: return {"floor", kAtom};
    case Ceil: return {"ceil", kAtom};
    default: return {"", kAtom};
  }
}

class Printer {
 public:
  explicit Printer(const FlatModel& flat) : flat_(flat) {}

  // In parentheses if it binds less tightly than `least`.
  [[nodiscard]] std::string text(const Plain& plain, Level least = kIf) const {
    const bool negative = plain.kind == Plain::Kind::Literal && plain.value < 0;
    const Level level = negative ? kSum : notation_of(plain.kind).level;
    return level < least ? "(" + bare(plain) + ")" : bare(plain);
  }

 private:
  [[nodiscard]] std::string bare(const Plain& plain) const {
    using enum Plain::Kind;
    const std::vector<Plain>& operands = plain.operands;
    switch (plain.kind) {
      case Literal: return literal_text(plain);
      case Name:
      case Formula: return plain.name;
      case Failure: return '"' + plain.name + '"';
      case Question: return question(flat_.questions[static_cast<std::size_t>(plain.value)]);
      case Not: return "!" + text(operands[0], kAtom);
      case If:
        return fmt::format("{} ? {} : {}", text(operands[0], kOr), text(operands[1], kOr),
                           text(operands[2], kOr));
      default: break;
    }
    const auto [sign, level] = notation_of(plain.kind);
    std::string result;
    if (level == kAtom) {
      for (const Plain& operand : operands) result += (result.empty() ? "" : ", ") + text(operand);
      return fmt::format("{}({})", sign, result);
    }
    // Parentheses keep the order of arithmetic, and with it every digit.
    const auto tighter = static_cast<Level>(level + 1);
    result = text(operands[0], level == kComparison ? tighter : level);
    for (std::size_t i = 1; i < operands.size(); ++i) {
      const std::string operand = text(operands[i], level <= kAnd ? level : tighter);
      // PRISM's lexer reads <- as the arrow of a renaming.
      result +=
          fmt::format("{}{}{}", sign, sign == "<" && operand.starts_with('-') ? " " : "", operand);
    }
    return result;
  }

  [[nodiscard]] std::string question(const FlatModel::Question& asked) const {
    using enum FlatModel::Question::Kind;
    const auto operand = [&](const Plain& plain) {
      return text(plain, plain.kind == Plain::Kind::Not ? kNot : kAtom);
    };
    const std::string condition = operand(asked.condition);
    // After a name, a parenthesis would start a call.
    const bool plain_time = asked.time && asked.time->operands.empty() &&
                            (asked.time->name.empty() || !condition.starts_with('('));
    const std::string time = !asked.time  ? ""
                             : plain_time ? text(*asked.time)
                                          : "(" + text(*asked.time) + ")";
    std::string bound = asked.time ? "<=" + time : "";
    if (asked.from) {
      bound = asked.time ? fmt::format("[{},{}]", text(*asked.from), text(*asked.time))
                         : fmt::format(">=({})", text(*asked.from));
    }
    const auto earned = [&](const std::string& path) {
      return fmt::format("R{{\"{}\"}}=? [ {} ]", flat_.rewards[asked.reward].name, path);
    };
    switch (asked.kind) {
      case Until:
        if (asked.before.is(1)) return fmt::format("P=? [ F{} {} ]", bound, condition);
        return fmt::format("P=? [ {} U{} {} ]", operand(asked.before), bound, condition);
      case Always: return fmt::format("P=? [ G{} {} ]", bound, condition);
      case At: return fmt::format("P=? [ F[{0},{0}] {1} ]", text(*asked.time), condition);
      case LongRun: return fmt::format("S=? [ {} ]", text(asked.condition));
      case RewardUntil: return earned("F " + condition);
      case RewardUpTo: return earned("C" + bound);
      case RewardAt: return earned("I=" + time);
      case RewardLongRun: break;
    }
    return earned("S");
  }

  const FlatModel& flat_;
};

// Ends a statement and its line.
std::string ending(const std::string& description) {
  return description.empty() ? ";\n" : "; // " + printable(description) + '\n';
}

std::string comments(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += "// " + printable(line) + '\n';
  return text;
}

std::string paragraph(const std::string& lines) { return lines.empty() ? "" : '\n' + lines; }

std::string variable_line(const FlatModel::Variable& variable, const Printer& printer) {
  const std::string type = variable.low && variable.high
                               ? fmt::format("[{}..{}]", printer.text(*variable.low, kOr),
                                             printer.text(*variable.high, kOr))
                               : (variable.initial.sort == Sort::Bool ? "bool" : "int");
  return fmt::format("  {} : {} init {}{}", variable.name, type, printer.text(variable.initial),
                     ending(variable.description));
}

std::string command_text(const std::string& action, const FlatModel::Command& command,
                         const Printer& printer) {
  std::string text = fmt::format("  [{}] {} ->", action, printer.text(command.guard, kOr));
  for (const FlatModel::Choice& choice : command.choices) {
    if (command.choices.size() > 1)
      text += &choice == command.choices.data() ? "\n     " : "\n    +";
    const Plain rate = choice.probability.is(1)
                           ? command.rate
                           : operation(Plain::Kind::Multiply, command.rate, choice.probability);
    std::string updates;
    for (const auto& [variable, value] : choice.assignments) {
      updates += fmt::format("{}({}'={})", updates.empty() ? "" : " & ", variable,
                             printer.text(value, kOr));
    }
    text += fmt::format(" {} : {}", printer.text(rate, kOr), updates.empty() ? "true" : updates);
  }
  return text;
}

}  // namespace

std::string model_text(const FlatModel& flat) {
  const Printer printer(flat);
  const Annotations& all = flat.annotations;
  std::string text =
      fmt::format("{}\n{}{}\nctmc\n", kHeading, comments(flat.notes),
                  comments(annotation_lines({all.title, all.time_unit, all.horizon})));
  std::string lines;
  for (const auto& [name, sort, value, description] : flat.constants) {
    const char* type = sort == Sort::Bool ? "bool" : (sort == Sort::Int ? "int" : "double");
    lines += fmt::format("const {} {}{}{}", type, name, value ? " = " + printer.text(*value) : "",
                         ending(description));
  }
  text += paragraph(std::exchange(lines, {}));
  for (const FlatModel::Definition& formula : flat.formulas) {
    lines += fmt::format("formula {} = {};\n", formula.name, printer.text(*formula.value));
  }
  text += paragraph(std::exchange(lines, {})) + "\nmodule main_module\n";
  for (const FlatModel::Variable& variable : flat.variables)
    text += variable_line(variable, printer);
  for (const FlatModel::Action& action : flat.actions) {
    for (const FlatModel::Command& command : action.commands) {
      lines += command_text(action.name, command, printer) +
               ending(&command == action.commands.data() ? action.description : "");
    }
  }
  text += paragraph(lines) + "endmodule\n";
  if (flat.failure) text += fmt::format("\nlabel \"failure\" = {};\n", printer.text(*flat.failure));
  for (const auto& [name, value, action] : flat.rewards) {
    text += fmt::format("\nrewards \"{}\"\n  {}true : {};\nendrewards\n", name,
                        action.empty() ? "" : "[" + action + "] ", printer.text(value, kOr));
  }
  return text;
}

std::string property_text(const FlatModel& flat) {
  if (flat.properties.empty()) return "";
  const Printer printer(flat);
  const Annotations& all = flat.annotations;
  std::string text = fmt::format(
      "{}\n{}", kHeading, comments(annotation_lines({.time = all.time, .measures = all.measures})));
  if (!all.time.empty())
    text += fmt::format("\nconst double {}; // The time of curves\n", all.time);
  text += '\n';
  for (const FlatModel::Definition& property : flat.properties) {
    text += fmt::format("\"{}\": {}{}", property.name, printer.text(*property.value),
                        ending(property.description));
  }
  return text;
}

bool is_written_by_samc(std::string_view text) { return text.starts_with(kHeading); }

}  // namespace sam::exchange::prism
