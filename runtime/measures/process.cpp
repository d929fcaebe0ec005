#include "runtime/measures/process.hpp"

#include <algorithm>

#include "runtime/measures/chain_process.hpp"

namespace sam::measures {
namespace {

class ClockedProcess final : public Process {
 public:
  ClockedProcess(const Program& program, const StateGraph& graph, const SolverOptions& solver)
      : solver_(program, graph,
                {solver.options.tolerance, solver.options.method, solver.unlike != Method::Auto,
                 solver.options.progress}) {}

  Curves in_time(std::vector<Weights> rewards, std::size_t instants,
                 std::span<const double> times) override {
    const std::span<const Weights> all = rewards;
    Curves curves;
    if (instants > 0) curves = solver_.at(all.first(instants), times);
    if (instants < all.size()) {
      std::ranges::move(solver_.integral(all.subspan(instants), times), std::back_inserter(curves));
    }
    return curves;
  }
  Estimates long_run(std::span<const Weights> rewards) override {
    return solver_.long_run(rewards);
  }
  Estimates until_merged(std::span<const Weights> rewards) override {
    return solver_.until_merged(rewards);
  }
  Estimates endings() override { return solver_.endings(); }
  Estimates hazard(std::span<const double> times) override { return solver_.hazard(times); }
  Estimate life(double level) override { return solver_.life(level); }
  Curves states_at(std::span<const double> times) override { return solver_.states_at(times); }
  Estimates states_in_long_run() override { return solver_.states_in_long_run(); }
  [[nodiscard]] Diagnostics warnings() const override { return solver_.warnings(); }

 private:
  clocks::Solver solver_;
};

}  // namespace

std::unique_ptr<Process> make_process(const Program& program, const StateGraph& graph,
                                      const SolverOptions& solver) {
  if (program.model().has_clocks()) return std::make_unique<ClockedProcess>(program, graph, solver);
  if (std::ranges::any_of(graph.moves, [](const Move& move) { return move.profile.has_value(); })) {
    return make_varying_process(program, graph, solver);
  }
  return std::make_unique<ChainProcess>(graph, solver);
}

}  // namespace sam::measures
