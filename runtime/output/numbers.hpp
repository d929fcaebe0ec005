// Numbers as text, the same in every locale.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/emit/text.hpp"
#include "compiler/emit/typed_units.hpp"
#include "grammar/units.hpp"
#include "runtime/measures/results.hpp"

namespace sam::output {

// The shortest text that reads back to the same double; "inf", "-inf" or "nan".
std::string exact_number(double value);

// For people: at most that many significant digits, as in 0.0024, 558.914 and 1.8e-5.
std::string short_number(double value, int digits = 6);

// With all its digits, but for those that converting it would add.
std::string number_in(double value, const emit::ShownUnit& unit);

// For people: the digits that the error leaves known, up to `digits`, and more where a value near
// 1 needs them. A value other than 1 never shows as 1. NaN is "-".
std::string known_digits(const Value& value, int digits = 6);

// The significant digits, from 6 to 15, that show a result to a relative tolerance.
int digits_for_tolerance(double tolerance);

// A value's error, or NaN if it was not solved.
double known_error(const Value& value);

// A relative error to one digit, rounded up, as in "3e-8"; "exact" for 0.
std::string short_error(double error);

// The largest error among the values that were solved, or NaN if none was. Solved values too small
// for the tolerance to apply count only if there are no others.
double largest_error(const std::vector<Value>& values);

using emit::unit_text;

// "MTTF (h)", or the name alone.
std::string with_unit(const std::string& name, std::optional<int> dimension, TimeUnit unit);

// "12.3 %". A share other than 0 or 1 never shows as 0 % or 100 %. NaN is "-".
std::string percent_text(double share);

// "t = 100 h"
std::string time_text(const Results& results, double time);
std::string time_text(double time, const emit::ShownUnit& unit);

// "MTTF (h)", or for a curve "R at t = 100 h".
std::string value_title(const Results& results, const MeasureResult& measure, std::size_t time,
                        const std::optional<emit::ShownUnit>& time_unit = {});

}  // namespace sam::output
