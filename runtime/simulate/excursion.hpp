// An excursion of a Markov model from some state to its origin: a likely state, at which the
// process regenerates. Importance sampling by zero-variance approximation draws each jump in
// proportion to p(s, s′) v(s′), where v is the importance function, and the likelihood ratio
// L = Π p / p̃ keeps the mean right (L'Ecuyer and Tuffin, Annals of Operations Research 189, 2011).
#pragma once

#include <optional>
#include <span>

#include "runtime/simulate/experiment.hpp"
#include "runtime/simulate/importance.hpp"

namespace sam::simulation {

// Whether all rates are constant and there are no clocks.
bool is_markov(const Model& model);

// The state in which a pilot history spent most time, among those that it can leave and, if there
// are stops, from which one may be reached.
std::optional<PackedState> find_regeneration_state(Sampler& sampler, const Stops& stops);

struct ExcursionPlan {
  std::span<double> earned;  // gains the weighted earnings of each of the walk's rewards
  // If finite, each stay is drawn given that it ends before this. The first at the origin does not
  // count.
  double deadline = kInfinity;
  bool biased = true;
};

struct Excursion {
  enum class End : std::uint8_t { Return, Stop, Never };

  End end = End::Return;
  std::uint32_t stop = 0;
  double weight = 1;  // its probability in the model, over that with which it was drawn
  double away = 0;    // the time not at the origin
  double length = 0;  // all stays, each with the weight that the excursion had then
};

// Along the importance function's walk.
Excursion make_excursion(const ImportanceFunction& importance, Worker& worker,
                         const ExcursionPlan& plan);

}  // namespace sam::simulation
