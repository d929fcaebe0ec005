// A flat model as a JANI CTMC of one automaton, with its properties.
#pragma once

#include <string>

#include "compiler/exchange/export/flat_model.hpp"

namespace sam::exchange::jani {

// Storm refuses a file that has arithmetic on properties. So each operator of such a measure is a
// property, and the first of them has the measure in this member, where this operator names them.
inline constexpr const char* kWholeMember = "x-measure";
inline constexpr const char* kPartOperator = "x-property";

std::string model_text(const FlatModel& flat);

}  // namespace sam::exchange::jani
