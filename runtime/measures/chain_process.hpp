// The processes without clocks, which are Markov chains.
#pragma once

#include "runtime/ctmc/transient/transient.hpp"
#include "runtime/measures/process.hpp"

namespace sam::measures {

// With constant rates. What depends on time also works once a subclass has added rates in t.
class ChainProcess : public Process {
 public:
  ChainProcess(const StateGraph& graph, SolverOptions solver);

  Curves in_time(std::vector<Weights> rewards, std::size_t instants,
                 std::span<const double> times) override;
  Estimates long_run(std::span<const Weights> rewards) override;
  Estimates until_merged(std::span<const Weights> rewards) override;
  Estimates endings() override;
  Estimates hazard(std::span<const double> times) override;
  Estimate life(double level) override;
  Curves states_at(std::span<const double> times) override;
  Estimates states_in_long_run() override;

 protected:
  // Where the chain's constant rates take over for good.
  struct Tail {
    ctmc::Chain chain;
    const ctmc::Start& start;
  };

  virtual Tail tail() { return {generator_.constant, graph_.start}; }
  virtual ctmc::Observable observable(Weights reward, bool integrated);
  [[nodiscard]] ctmc::Options transient_options(const ctmc::TransientQuery& query) const;
  [[nodiscard]] ctmc::Options limit_options() const;
  [[nodiscard]] std::vector<bool> merged_states() const;

  const StateGraph& graph_;
  SolverOptions solver_;
  ctmc::Generator generator_;
};

std::unique_ptr<Process> make_varying_process(const Program& program, const StateGraph& graph,
                                              const SolverOptions& solver);

Estimate named(const ctmc::Estimate& estimate);

}  // namespace sam::measures
