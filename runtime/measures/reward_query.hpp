// The few questions about a graph to which every measure function comes down.
#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>

#include "compiler/check/query.hpp"
#include "grammar/diagnostic.hpp"
#include "runtime/measures/offset.hpp"
#include "runtime/numerics/estimate.hpp"

namespace sam::measures {

using GraphId = std::uint32_t;

enum class Primitive : std::uint8_t {
  Instantaneous,    // the expected reward at the time `argument`
  Cumulative,       // what is earned up to that time
  LongRun,          // what is earned per unit time in the long run
  UntilAbsorption,  // what is earned until a merged state is entered
  Absorption,       // the probability of ending where an Unmerged, Merged or Stop reward is 1
  Hazard,           // the rate of entering a merged state at that time, given none so far
  Life,             // when the probability of being in no merged state has fallen to `argument`
  Exceeds,          // the probability that more than `second` is earned up to that time
  Window,           // as Instantaneous, if the stops do not count before the time `second`
  Peak,             // the least upper bound up to that time of the reward's term, which is a curve
};

struct RewardQuery {
  GraphId graph = 0;
  Primitive primitive = Primitive::Instantaneous;
  RewardStructure reward;
  double argument = 0;
  double second = 0;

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
