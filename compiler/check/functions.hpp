// The functions that the language has built in.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/check/model.hpp"

namespace sam {

struct MathFunction {
  std::string_view name;
  Op op;
  int arguments;  // 0: any number of values or lists, as for the folds
};

// The arguments of a call of a measure function. Those that it does not have are left empty.
struct Call {
  std::optional<TermId> time;       // T, or the r of life
  std::optional<TermId> second;     // the b of exceeds, or the T2 of a window
  std::optional<TermId> condition;  // c
  std::optional<TermId> avoided;    // the d of reach_before
  std::optional<TermId> quantity;   // x, or the curve of peak
  std::optional<EventId> event;
  std::optional<ModeId> mode;

  auto operator<=>(const Call&) const = default;
};

class CallLowering;

struct MeasureFunction {
  std::string_view name;
  // A letter for each argument: T and U times, r probability, b bound, c and d conditions,
  // x number, X number that may read t, s number whose measures start from a state, f curve,
  // e event and m failure mode.
  std::string_view arguments;
  std::size_t required;
  bool needs_failure;
  std::optional<int> dimension;  // of the result, apart from that of x or the curve
  TermId (*lower)(CallLowering&);
};

const MathFunction* find_math_function(std::string_view name);
const MeasureFunction* find_measure_function(std::string_view name);
std::vector<std::string> function_names();

// "unreliability(T [, mode])"
std::string signature(const MeasureFunction& function);
// "T", "mode" or "curve"
std::string argument_name(const MeasureFunction& function, std::size_t place);

// The value of a call, as a term over queries that are added to the model.
TermId lower_call(Model& model, std::string_view function, const Call& call, const Span& span = {});

// For a term that is one probability: the query for 1 less it, which needs no subtraction.
std::optional<TermId> complement_of(Model& model, TermId probability);

}  // namespace sam
