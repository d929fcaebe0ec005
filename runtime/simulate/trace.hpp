// One history, event by event.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/check/model.hpp"

namespace sam {

struct TraceOptions {
  std::uint64_t seed = 1;
  std::optional<double> until;
  bool stops_at_failure = false;
  std::uint64_t max_events = 100;
  bool values = false;  // whether the steps keep them
};

struct TraceStep {
  double time = 0;
  std::string event;  // empty for the start
  std::string state;  // after it
  bool vanishing = false;
  std::optional<std::string> failure;  // the mode's name, which may be empty
  std::vector<std::int64_t> values;    // of each slot, in a tangible state
};

struct Trace {
  enum class End : std::uint8_t { Time, Failure, Rest, Events };

  std::vector<TraceStep> steps;
  End end = End::Time;
};

// Throws InputError for a fault in the model.
Trace trace(const Model& model, const TraceOptions& options);

}  // namespace sam
