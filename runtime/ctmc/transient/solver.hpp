// Chooses the method for a task, and another if that one misses the tolerance.
#pragma once

#include <optional>

#include "runtime/ctmc/transient/course.hpp"
#include "runtime/ctmc/transient/flow.hpp"

namespace sam::ctmc::transient {

// The generator, the channels and the factors must outlive it.
class Solver {
 public:
  // Channel::factor counts the generator's varying parts first, and then `factors`. With `reused`,
  // many small tasks are expected.
  Solver(const Generator& generator, const Channels& channels,
         const std::vector<const Profile*>& factors = {}, bool reused = false);

  // Fills in Task::known_zero itself.
  Table run(Task task, Method method);

 private:
  Table on_all_states(Task task, Method method);
  Table with_varying_rates(const Task& task, Course& course, Method method);
  Table with_constant_rates(const Task& task, Course& course, Method method);

  Rates rates_;
  std::vector<MeshProfile> profiles_;
  bool reused_;
  std::optional<Flow> flow_;
  const Channels& channels_;
};

// With one entry for each state.
std::vector<double> start_vector(const Start& start, std::size_t states);

// The largest total rate out of a state, when the part's profile is 1.
double fastest_exit(const VaryingRates& part, std::size_t states);

}  // namespace sam::ctmc::transient
