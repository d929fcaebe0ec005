#include "runtime/simulate/trace.hpp"

#include "runtime/simulate/history.hpp"

namespace sam {

Trace trace(const Model& model, const TraceOptions& options) {
  const Program program(model);
  simulation::Random random(options.seed, 0, 0);
  // Instants at which nothing is enabled are steps too, but are not shown.
  const simulation::Dependencies dependencies(program);
  simulation::History history(dependencies, random, options.max_events + 10'000'000);
  Trace trace;
  const auto note = [&](std::string event, const PackedState& state) {
    trace.steps.push_back(
        {history.now(), std::move(event), describe_state(model, program.layout(), state), true});
  };
  history.on_firing = [&](RuleId rule) { note(model.rules[rule].name, history.state()); };
  note("", program.start());
  const double until = options.until.value_or(kInfinity);
  try {
    for (history.begin();; history.take()) {
      TraceStep& last = trace.steps.back();
      last.vanishing = false;
      last.state = describe_state(model, program.layout(), history.state());
      last.values.resize(options.values ? model.slots.size() : 0);
      for (SlotId slot = 0; slot < last.values.size(); ++slot) {
        last.values[slot] = program.layout().get(history.state().data(), slot);
      }
      for (const FailureMode& mode : model.modes) {
        if (!last.failure && history.value(mode.condition) != 0) last.failure = mode.name;
      }
      if (last.failure && options.stops_at_failure) return {trace.steps, Trace::End::Failure};
      const double next = history.plan(until);
      if (next == kInfinity && !model.reads_time()) return {trace.steps, Trace::End::Rest};
      if (next == kInfinity || !simulation::due_by(next, until)) {
        return {trace.steps, options.until ? Trace::End::Time : Trace::End::Rest};
      }
      if (trace.steps.size() > options.max_events) return {trace.steps, Trace::End::Events};
    }
  } catch (const simulation::TooLong&) {
    return {trace.steps, Trace::End::Events};
  } catch (InputError& error) {
    error.diagnostics.front().notes.push_back(history.describe());
    throw;
  }
}

}  // namespace sam
