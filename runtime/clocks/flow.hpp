// Carries distributions along a chain over very many stretches of unrelated lengths, as
// quadrature and calendars need. Every entry keeps its relative accuracy, down to kFloor.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "runtime/clocks/leap.hpp"
#include "runtime/ctmc/transient/transient.hpp"

namespace sam::clocks {

// A small chain keeps exp(Q × 2^k) for each k, and takes one for each binary digit of a length.
// What remains is uniformized. Large stiff chains, rates in t and a method asked for by name go
// to ctmc::Propagator.
class Flow {
 public:
  Flow(ctmc::OwnedChain chain, std::vector<ctmc::VaryingRates> varying, ctmc::Options options);

  [[nodiscard]] const ctmc::Generator& generator() const { return generator_; }
  [[nodiscard]] const ctmc::Options& options() const { return options_; }
  [[nodiscard]] double fastest() const { return fastest_; }  // of the constant rates out
  // The last that was needed of uniformization, squaring and the propagator's.
  [[nodiscard]] Method method() const { return method_; }

  // Moves a distribution on, adds its integral to `occupancy` unless that is empty, and gives the
  // relative error.
  double advance(std::vector<double>& distribution, double start, double length,
                 std::span<double> occupancy = {});
  // The same for a length that is likely to come again.
  double advance_again(std::vector<double>& distribution, double start, double length,
                       std::span<double> occupancy);

 private:
  struct Habit {
    std::size_t uses = 0;
    double length = 0;
    double error = 0;
    std::optional<Leap> leap;
  };

  [[nodiscard]] bool delegates() const;
  double uniformize(std::vector<double>& distribution, double length, std::span<double> occupancy);
  double sum_series(std::vector<double>& distribution, double jumps, std::span<double> occupancy);
  bool jump();
  double climb(std::vector<double>& distribution, double length, std::span<double> occupancy);
  double propagate(std::vector<double>& distribution, double start, double length,
                   std::span<double> occupancy);
  void raise_reachable(std::vector<double>& values, double start, double length) const;

  ctmc::OwnedChain chain_;
  ctmc::Generator generator_;
  ctmc::Options options_;
  Method method_ = Method::Uniformization;
  double fastest_ = 0;
  double pace_ = 0;            // of the uniformized chain: a power of 2
  std::vector<double> stays_;  // its diagonal
  double spent_ = 0;           // on long series, in multiplications
  std::vector<Leap> ladder_;   // over 2^k / pace
  std::map<double, Habit> habits_;
  std::optional<ctmc::Propagator> propagator_;
  std::vector<double> term_, passed_, occupied_, scratch_;
};

}  // namespace sam::clocks
