// A graph as a random process: one face for constant rates, rates in t and clocks.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "runtime/measures/reward_structure.hpp"

namespace sam::measures {

using clocks::Curves;
using clocks::Estimate;
using clocks::Estimates;

struct SolverOptions {
  ctmc::Options options;
  Method unlike = Method::Auto;  // for a second opinion: the method that gave the first
};

// The functions mean what those of clocks::Solver do. Each gives the best that it reached, and
// throws LimitError where no method applies. Weights that do not vary in t are never negative, and
// times are finite and ascending.
class Process {
 public:
  virtual ~Process() = default;

  // The first `instants` rewards at each time, and then the integrals of the others.
  virtual Curves in_time(std::vector<Weights> rewards, std::size_t instants,
                         std::span<const double> times) = 0;
  virtual Estimates long_run(std::span<const Weights> rewards) = 0;
  virtual Estimates until_merged(std::span<const Weights> rewards) = 0;
  virtual Estimates endings() = 0;
  virtual Estimates hazard(std::span<const double> times) = 0;
  virtual Estimate life(double level) = 0;
  virtual Curves states_at(std::span<const double> times) = 0;
  virtual Estimates states_in_long_run() = 0;
  [[nodiscard]] virtual Diagnostics warnings() const { return {}; }
};

// The program and the graph must outlive it.
std::unique_ptr<Process> make_process(const Program& program, const StateGraph& graph,
                                      const SolverOptions& solver);

}  // namespace sam::measures
