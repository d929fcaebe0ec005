// A simulation's estimates, and one history.
#pragma once

#include <cstdint>
#include <string>

#include "compiler/emit/typed_units.hpp"
#include "runtime/simulate/simulate.hpp"
#include "runtime/simulate/trace.hpp"

namespace sam::output {

std::string simulation_table(const Simulation& done, std::uint64_t seed,
                             const emit::ShownUnit& time_unit);
std::string simulation_json(const Simulation& done, std::uint64_t seed);

std::string trace_table(const Model& model, const Trace& history, const TraceOptions& options);
std::string trace_csv(const Trace& history);
std::string trace_json(const Model& model, const Trace& history, std::uint64_t seed);

}  // namespace sam::output
