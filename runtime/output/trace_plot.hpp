// One history as a timing diagram.
#pragma once

#include "runtime/output/plot.hpp"
#include "runtime/simulate/trace.hpp"

namespace sam::output {

// Each state variable against time, and under them whether the system works. The trace needs its
// values. No panels if no time passes.
Plot trace_plot(const Model& model, const Trace& history, const TraceOptions& options,
                const emit::Typesetter& set);

}  // namespace sam::output
