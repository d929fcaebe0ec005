// What is reported of a value: itself, itself with a warning, or a refusal.
#pragma once

#include <span>

#include "runtime/measures/evaluation.hpp"

namespace sam::measures {

// Whether the value is surely so small that it may miss the tolerance.
bool is_negligible(const Value& value);

// Adds a measure to the results, with its warnings and refusals. `second` is empty without
// --verify; otherwise both have an evaluation for each of the measure's values.
void report_measure(const Measure& measure, std::span<const Evaluation> first,
                    std::span<const Evaluation> second, const SolveOptions& options,
                    Results& results);

// Adds a refusal once, and names what was not solved beside it.
void report_refusal(const Diagnostic& reason, const std::string& subject, Results& results);

// "--tolerance 0.002 would do", or else what to try.
std::string accuracy_hint(double error);

// A target's value, or NaN and a warning if the bounds of its condition allow both outcomes.
Value verdict_on(const Measure& target, const Value& holds, Diagnostics& warnings);

}  // namespace sam::measures
