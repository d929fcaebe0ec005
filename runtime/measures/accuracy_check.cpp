#include "runtime/measures/accuracy_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace sam::measures {
namespace {

std::string joined_methods(std::span<const Evaluation> evaluations) {
  std::vector<Method> methods;
  for (const Evaluation& evaluation : evaluations) add_methods(methods, evaluation.methods);
  const bool refused =
      std::ranges::any_of(evaluations, [](const Evaluation& o) { return !!o.refusal; });
  if (methods.size() > 1 || refused) std::erase(methods, Method::Exact);
  std::ranges::sort(methods, {}, method_name);
  std::string text;
  for (const Method method : methods) {
    text.append(text.empty() ? "" : "+").append(method_name(method));
  }
  return text.empty() && !refused ? std::string(method_name(Method::Exact)) : text;
}

// The values of one measure that share a fate.
struct Places {
  std::vector<std::size_t> indices;

  [[nodiscard]] bool any() const { return !indices.empty(); }
  [[nodiscard]] std::size_t first() const { return indices.front(); }
  // "'R' at t = 10 and 3 other times"
  [[nodiscard]] std::string name(const Measure& measure, const Results& results) const {
    if (!measure.curve) return fmt::format("'{}'", measure.name);
    const std::size_t others = indices.size() - 1;
    return fmt::format(
        "'{}' at t = {:g}{}", measure.name, results.times[first()],
        others == 0 ? "" : fmt::format(" and {} other time{}", others, others > 1 ? "s" : ""));
  }
};

Diagnostic missed_tolerance(const Measure& measure, const std::string& subject,
                            const Evaluation& worst, double tolerance) {
  const Value& value = worst.value;
  Diagnostic refusal{measure.span,
                     fmt::format("{} cannot be computed to the tolerance {:g}", subject, tolerance),
                     accuracy_hint(value.error)};
  if (value.error < 0.1) {
    refusal.notes.push_back(fmt::format("its relative error may be {:.2g}", value.error));
  } else if (std::isfinite(*value.high - *value.low)) {
    refusal.notes.push_back(fmt::format(
        "all that is known is that it lies between {:.3g} and {:.3g}", *value.low, *value.high));
  }
  if (worst.largest_part_error <= tolerance) {
    refusal.hint = fmt::format(
        "its arithmetic magnifies the errors of its parts, by a difference of nearly equal values "
        "or by a comparison that is too close to call; ask for a small value directly, with "
        "unavailability(), unreliability(T) or probability(not c){}",
        value.error < 0.1 ? "; or " + refusal.hint : "");
  } else if (*value.low < 0 && *value.high > 0 && std::isfinite(*value.high - *value.low)) {
    refusal.hint = "if gains and losses cancel in it, measure each by itself";
  }
  return refusal;
}

bool disagree(const Value& first, const Value& second, double tolerance) {
  if (is_negligible(first) && is_negligible(second)) return false;
  if (std::isnan(first.value) || std::isnan(second.value)) {
    return std::isnan(first.value) != std::isnan(second.value);
  }
  const double slack = std::isinf(first.value) ? 0 : tolerance * std::abs(first.value);
  return first.value + slack < *second.low || first.value - slack > *second.high;
}

void compare_opinions(const Measure& measure, std::span<const Evaluation> first,
                      std::span<const Evaluation> second, double tolerance, Results& results) {
  MeasureResult& result = results.measures.back();
  result.second_method = joined_methods(second);
  Places differing;
  Places unchecked;
  for (std::size_t i = 0; i < second.size(); ++i) {
    const Value& value = second[i].value;
    const bool usable = !second[i].refusal && (value.error <= tolerance || is_negligible(value));
    result.second_values.push_back(usable ? Value{value.value, std::min(value.error, 1.0)}
                                          : Value{});
    if (std::isnan(result.values[i].value)) continue;
    if (!second[i].refusal && std::isfinite(value.error) &&
        disagree(first[i].value, value, tolerance)) {
      differing.indices.push_back(i);
      result.values[i] = {};
    } else if (!usable) {
      unchecked.indices.push_back(i);
    }
  }
  if (differing.any()) {
    results.refusals.push_back(
        {measure.span,
         fmt::format("two methods disagree on {}", differing.name(measure, results)),
         "trust neither; to tell which is right, try a third ⟦method⟧, or '⟦simulate()⟧'",
         {fmt::format("{} gives {}, and {} gives {}", result.method,
                      first[differing.first()].value.value, result.second_method,
                      second[differing.first()].value.value)}});
  }
  if (unchecked.any()) {
    const Refusal& refusal = second[unchecked.first()].refusal;
    results.warnings.push_back(warning(
        measure.span,
        fmt::format("{} is not verified: {}", unchecked.name(measure, results),
                    refusal ? refusal->message : "the second method missed the tolerance")));
  }
}

}  // namespace

bool is_negligible(const Value& value) {
  return std::max(std::abs(*value.low), std::abs(*value.high)) < kSmallestAccurate;
}

std::string accuracy_hint(double error) {
  if (!(error < 0.1)) return "try another ⟦method⟧, or '⟦simulate()⟧'";
  const double step = std::pow(10, std::floor(std::log10(error)));
  return fmt::format("⟦tolerance={:.1g}⟧ would do", std::ceil(1.2 * error / step) * step);
}

Value verdict_on(const Measure& target, const Value& holds, Diagnostics& warnings) {
  if (holds.low == holds.high) return {holds.value};
  warnings.push_back(
      warning(target.span,
              fmt::format("the errors leave it open whether the target '{}' is met", target.name)));
  return {};
}

void report_refusal(const Diagnostic& reason, const std::string& subject, Results& results) {
  const auto same = std::ranges::find(results.refusals, reason.message, &Diagnostic::message);
  if (same != results.refusals.end()) {
    same->notes.back() += ", " + subject;
    return;
  }
  results.refusals.push_back(reason);
  results.refusals.back().notes.push_back("not solved: " + subject);
}

void report_measure(const Measure& measure, std::span<const Evaluation> first,
                    std::span<const Evaluation> second, const SolveOptions& options,
                    Results& results) {
  const double tolerance = options.tolerance;
  MeasureResult& result = results.measures.emplace_back(MeasureResult::of(measure));
  if (!measure.unsupported.empty()) {
    result.values.resize(measure.curve ? results.times.size() : 1);
    results.warnings.push_back(warning(
        measure.span, fmt::format("'{}' has no value: {}", measure.name, measure.unsupported)));
    return;
  }
  result.method = joined_methods(first);
  result.values.resize(first.size());
  Places refused;
  Places missed;
  Places undefined;
  Places tiny;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const Value& value = first[i].value;
    if (first[i].refusal) {
      refused.indices.push_back(i);
    } else if (measure.target && !std::isnan(value.value)) {
      result.values[i] = verdict_on(measure, value, results.warnings);
      continue;
    } else if (value.error <= tolerance) {
      if (std::isnan(value.value)) undefined.indices.push_back(i);
      result.values[i] = {value.value, value.error};
    } else if (is_negligible(value)) {
      tiny.indices.push_back(i);
      result.values[i] = {value.value, std::min(value.error, 1.0)};
    } else if (options.keep_inaccurate && !std::isnan(value.value)) {
      result.values[i] = {value.value, value.error};
    } else {
      missed.indices.push_back(i);
    }
    if (options.prune && !first[i].refusal && !std::isnan(value.value)) {
      result.values[i].low = value.low;
      result.values[i].high = value.high;
    }
  }
  if (refused.any()) {
    report_refusal(*first[refused.first()].refusal, fmt::format("'{}'", measure.name), results);
  }
  if (missed.any()) {
    const std::size_t worst =
        std::ranges::max(missed.indices, {}, [&](std::size_t i) { return first[i].value.error; });
    results.refusals.push_back(
        missed_tolerance(measure, missed.name(measure, results), first[worst], tolerance));
  }
  if (undefined.any()) {
    const std::string_view why = first[undefined.first()].undefined;
    results.warnings.push_back(
        warning(measure.span,
                fmt::format("{} is undefined: {}", undefined.name(measure, results),
                            why.empty() ? "its arithmetic has no value, as 0 / 0 has none" : why)));
  }
  if (tiny.any()) {
    results.warnings.push_back(warning(
        measure.span,
        fmt::format("{} is under 1e-100 in size: it may miss the tolerance, and a 0 is not exact",
                    tiny.name(measure, results))));
  }
  if (!second.empty()) compare_opinions(measure, first, second, tolerance, results);
}

}  // namespace sam::measures
