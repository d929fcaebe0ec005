// The layout of a whole model: paragraphs of statements, aligned as one would by hand.
#include <algorithm>
#include <span>

#include "grammar/print_parts.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace {

constexpr std::size_t page_width = 100;
// One very long name or value should not push all the others aside.
constexpr std::size_t widest_aligned = 40;

struct Declaration {
  std::string head;
  std::string rest;
  std::string description;
};

template <typename Items, typename Describe>
std::string paragraph(const Items& items, Describe describe) {
  std::vector<Declaration> lines;
  std::size_t head_width = 0;
  std::size_t rest_width = 0;
  const auto widen = [](std::size_t& width, const std::string& text) {
    if (const std::size_t own = display_width(text); own <= widest_aligned) {
      width = std::max(width, own);
    }
  };
  for (const auto& item : items) {
    const Declaration& line = lines.emplace_back(describe(item));
    widen(head_width, line.head);
    if (!line.description.empty()) widen(rest_width, line.rest);
  }
  std::string text;
  for (const auto& [head, rest, description] : lines) {
    text += rest.empty() ? head : pad_right(head, head_width) + ' ';
    text += description.empty() ? rest
                                : pad_right(rest, rest_width) + "  " + string_literal(description);
    text += '\n';
  }
  return text;
}

// Adds to the last line of `out`, or to an indented new one if that would grow too long.
void append_wrapped(std::string& out, const std::string& part, const std::string& indent) {
  const std::string_view line = std::string_view(out).substr(out.rfind('\n') + 1);
  if (line.size() == indent.size()) {
    out += part;
  } else if (display_width(line) + 1 + display_width(part) <= page_width) {
    out += ' ' + part;
  } else {
    out += '\n' + indent + "    " + part;
  }
}

void append_outcome(std::string& out, const syntax::Outcome& outcome, const std::string& indent) {
  if (outcome.alternatives.empty()) {
    append_wrapped(out, "-> " + print(outcome.updates), indent);
    return;
  }
  out += " {\n";
  const std::string inner = indent + "  ";
  for (const syntax::Alternative& alternative : outcome.alternatives) {
    out += inner;
    out += alternative.probability ? "prob " + print(*alternative.probability) : "otherwise";
    append_outcome(out, alternative.outcome, inner);
    out += '\n';
  }
  out += indent + '}';
}

void append_rule(std::string& out, const syntax::Rule& rule, const std::string& indent) {
  if (rule.condition) append_wrapped(out, "when " + print(*rule.condition), indent);
  if (rule.timing) {
    append_wrapped(out, print(*rule.timing), indent);
    append_outcome(out, rule.outcome, indent);
    return;
  }
  out += out.ends_with(' ') ? "{\n" : " {\n";
  const std::string inner = indent + "  ";
  for (const syntax::Rule& child : rule.children) {
    append_rule(out += inner, child, inner);
    out += '\n';
  }
  out += indent + '}';
}

std::string events_text(std::span<const syntax::Event> events) {
  std::string text;
  for (const syntax::Event& event : events) {
    text += "event " + print_head(event);
    if (!event.description.empty()) text += ' ' + string_literal(event.description);
    append_rule(text, event.rule, "");
    text += '\n';
  }
  return text;
}

Declaration declare_parameter(const syntax::Parameter& parameter) {
  return {"param " + print(parameter.name), "= " + print_value(parameter), parameter.description};
}

Declaration declare_requirement(const syntax::Requirement& requirement) {
  return {"require", print(requirement.condition), requirement.description};
}

Declaration declare_component(const syntax::Component& component) {
  const std::string domain = print(component.domain);
  return {"state " + print_head(component),
          (domain.empty() ? "= " : ": " + domain + " = ") + print(component.initial),
          component.description};
}

Declaration declare_formula(const syntax::Formula& formula) {
  return {"let " + print_head(formula), "= " + print(formula.body), formula.description};
}

Declaration declare_failure(const syntax::Failure& failure) {
  return {failure.mode ? "failure " + print(*failure.mode) + ':' : "failure",
          print(failure.condition), failure.description};
}

Declaration declare_measure(const syntax::Measure& measure) {
  if (!measure.unsupported.empty()) {
    return {printable("# measure " + measure.name.text + " is left out: " + measure.unsupported)};
  }
  return {"measure " + print(measure.name), "= " + print_value(measure), measure.description};
}

Declaration declare_target(const syntax::Target& target) {
  return {"target " + print(target.name) + ':', print(target.condition), target.description};
}

std::string described(const std::string& description) {
  return description.empty() ? "" : ' ' + string_literal(description);
}

// Parts and other files keep their places among the variables and the events.
std::vector<std::string> rule_paragraphs(const syntax::Model& model) {
  std::vector<std::string> paragraphs;
  syntax::Place done;
  const auto add_variables = [&](std::size_t end) {
    const auto variables = std::span(model.components).first(end).subspan(done.components);
    paragraphs.push_back(paragraph(variables, declare_component));
    done.components = end;
  };
  const auto add_events = [&](std::size_t end) {
    paragraphs.push_back(events_text(std::span(model.events).first(end).subspan(done.events)));
    done.events = end;
  };
  const auto add_line = [&](const syntax::Place& place, const std::string& line) {
    if (paragraphs.empty() || place.components != done.components || place.events != done.events) {
      add_variables(place.components);
      add_events(place.events);
      paragraphs.emplace_back();
    }
    paragraphs.back() += line + '\n';
  };
  const auto add_parts = [&](std::size_t end) {
    for (; done.parts < end; ++done.parts) {
      const syntax::Part& part = model.parts[done.parts];
      add_line(part.place, "part " + print_head(part) + " = " + print(part.definition) +
                               print(part.arguments) + described(part.description));
    }
  };
  for (const syntax::Include& include : model.includes) {
    add_parts(include.place.parts);
    add_line(include.place,
             (include.parts_list ? "parts " : "include ") + string_literal(include.path));
  }
  add_parts(model.parts.size());
  add_variables(model.components.size());
  paragraphs.push_back(paragraph(model.formulas, declare_formula));
  paragraphs.push_back(paragraph(model.requirements, declare_requirement));
  add_events(model.events.size());
  paragraphs.push_back(paragraph(model.failures, declare_failure));
  return paragraphs;
}

std::string definition_text(const syntax::Definition& definition) {
  std::string text =
      "component " + print_head(definition) + described(definition.description) + " {\n";
  for (const std::string& lines : rule_paragraphs(definition.body)) {
    for (const char byte : lines) (text += text.ends_with('\n') ? "  " : "") += byte;
  }
  return text + "}\n";
}

}  // namespace

std::string string_literal(const std::string& text) {
  std::string literal = "\"";
  for (const char byte : printable(text)) {
    if (byte == '"' || byte == '\\') literal += '\\';
    literal += byte;
  }
  return literal + '"';
}

std::string print(const syntax::Model& model) {
  std::string text;
  const auto add = [&](const std::string& lines) {
    if (!lines.empty()) text += (text.empty() ? "" : "\n") + lines;
  };
  if (!model.title.empty()) text += "model " + string_literal(model.title) + '\n';
  if (model.time_unit) text += "timeunit " + std::string(unit_name(*model.time_unit)) + '\n';
  add(paragraph(model.parameters, declare_parameter));
  for (const syntax::Definition& definition : model.definitions) add(definition_text(definition));
  for (const std::string& lines : rule_paragraphs(model)) add(lines);
  const std::string horizon = model.horizon ? "horizon " + print(*model.horizon) + '\n' : "";
  add(horizon + paragraph(model.measures, declare_measure));
  add(paragraph(model.targets, declare_target));
  return text;
}

}  // namespace sam
