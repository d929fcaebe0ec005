// The few questions about a graph to which every measure function comes down.
#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>

#include "grammar/diagnostic.hpp"
#include "runtime/measures/offset.hpp"
#include "runtime/numerics/estimate.hpp"

namespace sam::measures {

using GraphId = std::uint32_t;

// What is earned in a state, or by a move.
struct RewardStructure {
  enum class Kind : std::uint8_t {
    Unmerged,  // 1 in every state that is not merged
    Merged,    // 1 in every merged state
    Stop,      // 1 in the merged state of the stop `index`
    Term,      // the term `index`, over the state and t
    Unless,    // 1 in every unmerged state where the condition `index` is false
    Firings,   // 1 for each firing of the event `index`
    Failures,  // 1 for each step from a working state to a failed one
  };

  Kind kind = Kind::Unmerged;
  std::uint32_t index = 0;

  auto operator<=>(const RewardStructure&) const = default;
};

enum class Primitive : std::uint8_t {
  Instantaneous,    // the expected reward at the time `argument`
  Cumulative,       // what is earned up to that time
  LongRun,          // what is earned per unit time in the long run
  UntilAbsorption,  // what is earned until a merged state is entered
  Absorption,       // the probability of ending where an Unmerged, Merged or Stop reward is 1
  Hazard,           // the rate of entering a merged state at that time, given none so far
  Life,             // when the probability of being in no merged state has fallen to `argument`
};

struct RewardQuery {
  GraphId graph = 0;
  Primitive primitive = Primitive::Instantaneous;
  RewardStructure reward;
  double argument = 0;

  auto operator<=>(const RewardQuery&) const = default;
};

using Refusal = std::shared_ptr<const Diagnostic>;

// What became of a query: its estimate, or a refusal.
struct Solution : Estimate {
  bool improvable = false;  // the solver met its tolerance, so it may meet a tighter one
  Refusal refusal;
  std::optional<Offset> offset;  // of a value that came from its complement
};

}  // namespace sam::measures
