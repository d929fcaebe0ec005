#include "compiler/exchange/annotations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "grammar/build.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam::exchange {
namespace {

constexpr std::string_view kAnnotationMark = "samc:";

// False if the value does not suit the key, or differs from an earlier one.
// Other keys are plain comments.
bool annotate(std::string_view key, std::string_view value, syntax::Model& model) {
  if (key == "model") {
    model.title = value;
  } else if (key == "timeunit") {
    const auto earlier = std::exchange(model.time_unit, find_unit(value));
    return model.time_unit && (!earlier || earlier == model.time_unit);
  } else if (key == "horizon") {
    double horizon = 0;
    const auto result = std::from_chars(value.data(), value.data() + value.size(), horizon);
    if (model.horizon && model.horizon->number != horizon) return false;
    model.horizon = syntax::number(horizon);
    return result.ec == std::errc() && result.ptr == value.data() + value.size();
  } else if (key == "time") {
    for (syntax::Parameter& parameter : model.parameters) {
      if (parameter.name.text == value && !parameter.value) {
        parameter.value = syntax::time(parameter.name.span);
      }
    }
  } else if (key == "measure") {
    constexpr std::string_view kLink = " is ";
    const std::size_t link = value.find(kLink);
    if (link == std::string_view::npos) return false;
    for (syntax::Measure& measure : model.measures) {
      if (measure.name.text == value.substr(0, link)) {
        measure.name.text = value.substr(link + kLink.size());
      }
    }
  }
  return true;
}

}  // namespace

std::vector<std::string> annotation_lines(const Annotations& annotations) {
  std::vector<std::string> lines;
  const auto add = [&](std::string_view key, const auto& value) {
    lines.push_back(fmt::format("{} {} {}", kAnnotationMark, key, value));
  };
  if (!annotations.title.empty()) add("model", printable(annotations.title));
  if (annotations.time_unit) add("timeunit", unit_name(*annotations.time_unit));
  if (annotations.horizon) add("horizon", *annotations.horizon);
  if (!annotations.time.empty()) add("time", annotations.time);
  for (const auto& [written, own] : annotations.measures) {
    add("measure", fmt::format("{} is {}", written, printable(own)));
  }
  return lines;
}

void apply_annotations(std::string_view text, const Span& where, syntax::Model& model) {
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1) + 1;
    std::string_view line = trim(text.substr(0, end));
    text.remove_prefix(end);
    if (line.starts_with("//")) line = trim(line.substr(2));
    if (!line.starts_with(kAnnotationMark)) continue;
    const std::string_view rest = trim(line.substr(kAnnotationMark.size()));
    const std::size_t gap = std::min(rest.find_first_of(" \t"), rest.size());
    if (!annotate(rest.substr(0, gap), trim(rest.substr(gap)), model)) {
      throw InputError(
          where, fmt::format("cannot read the comment '{}'", abbreviate(line)),
          "write it once, like 'samc: timeunit h' or 'samc: horizon 1000', or remove it");
    }
  }
}

}  // namespace sam::exchange
