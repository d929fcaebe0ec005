// An excursion of a Markov model from some state to its origin: a likely state, at which the
// process regenerates. Importance sampling by failure biasing makes unlikely moves likely, and the
// likelihood ratio L = Π p / p̃ keeps the mean right (Shahabuddin, Management Science 40, 1994).
#pragma once

#include <optional>
#include <span>

#include "runtime/simulate/experiment.hpp"

namespace sam::simulation {

// Whether all rates are constant and there are no clocks.
bool is_markov(const Model& model);

// The state in which a pilot history spent most time, among those that it can leave and, if there
// are stops, from which one may be reached.
std::optional<PackedState> find_regeneration_state(Sampler& sampler, const Stops& stops);

struct ExcursionPlan {
  const PackedState* origin = nullptr;
  bool leaves_origin = false;  // it begins there, so it must take a step before it can end
  bool biased = true;
  // If finite, each stay is drawn given that it ends before this. The first at the origin does not
  // count.
  double deadline = kInfinity;
  std::span<Accumulator> accumulators;
  std::span<double>
      earned;  // gains each accumulator's weighted earnings over `baseline` per unit time
  double baseline = 0;
  // The bias ends after a few moves. An excursion that then takes very long shows a region which a
  // full bias would hurry through, and so would count for far too little.
  bool probes = false;
};

struct Excursion {
  enum class End : std::uint8_t { Return, Stop, Never };

  End end = End::Return;
  std::uint32_t stop = 0;
  double weight = 1;    // its probability in the model, over that with which it was drawn
  double rate_out = 0;  // of the origin, if it leaves that
  double away = 0;      // the time not at the origin
  double length = 0;    // all stays, each with the weight that the excursion had then
};

// From the history's present state.
Excursion make_excursion(const Model& model, Worker& worker, const ExcursionPlan& plan);

}  // namespace sam::simulation
