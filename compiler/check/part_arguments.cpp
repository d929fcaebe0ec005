#include "compiler/check/part_arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>

#include "grammar/limits.hpp"
#include "grammar/print_parts.hpp"
#include "grammar/text.hpp"

namespace sam {

std::optional<Arguments> match_arguments(const syntax::Part& part,
                                         const syntax::Definition& definition,
                                         Diagnostics& errors) {
  const std::vector<syntax::Parameter>& parameters = definition.body.parameters;
  if (parameters.size() > limits::nesting) {
    throw LimitError(definition.name.span,
                     fmt::format("a component has at most {} parameters", limits::nesting));
  }
  const auto refuse = [&](const Span& span, std::string message) {
    constexpr std::size_t kLongestHead = 200;
    errors.push_back({span, std::move(message),
                      "it is declared as " + abbreviate(print_head(definition), kLongestHead)});
    return std::nullopt;
  };
  const std::string& component = definition.name.text;
  Arguments arguments(parameters.size());
  bool by_name = false;
  for (std::size_t i = 0; i < part.arguments.size(); ++i) {
    const auto& [name, value] = part.arguments[i];
    std::size_t place = i;
    if (name) {
      by_name = true;
      place = std::ranges::find(parameters, name->text,
                                [](const syntax::Parameter& each) { return each.name.text; }) -
              parameters.begin();
    } else if (by_name) {
      return refuse(value.span, "an argument without a name cannot follow one with a name");
    }
    if (place >= parameters.size()) {
      return refuse(value.span,
                    name ? fmt::format("'{}' has no parameter '{}'", component, name->text)
                         : fmt::format("'{}' has no parameter for this argument", component));
    }
    if (std::exchange(arguments[place], &value) != nullptr) {
      return refuse(value.span, fmt::format("'{}' is given twice", parameters[place].name.text));
    }
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (arguments[i] != nullptr || parameters[i].value) continue;
    return refuse(part.definition.span,
                  fmt::format("the part '{}' gives no value for '{}', which has no default",
                              part.name.text, parameters[i].name.text));
  }
  return arguments;
}

}  // namespace sam
