// Carries a distribution along a chain over very many stretches of time, as quadrature and
// calendars need: p(t + h) = p(t) exp(Q h). See transition_matrix.hpp for the method.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "runtime/ctmc/transient/transient.hpp"
#include "runtime/ctmc/transient/transition_matrix.hpp"

namespace sam::ctmc {

// What is positive is kept at least this large. So a 0 is always exact, and whether a state can
// be reached never depends on underflow.
inline constexpr double kFloor = 1e-150;
// Up to here a value may be no more than floors added up.
inline constexpr double kNearFloor = 1e-135;

inline double floored(double value) { return value > 0 && value < kFloor ? kFloor : value; }

// A short stretch takes the series, and a long one the squares once they pay. Large stiff chains,
// rates in t and a method asked for by name go to solve_transient, with Options::tolerance for each
// stretch. The constant chain's arrays must outlive it.
class Propagator {
 public:
  Propagator(Generator generator, Options options, double floor = kSmallestAccurate);

  [[nodiscard]] const Generator& generator() const { return generator_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] Method method() const { return method_; }  // the last that was needed
  // Under this size, the error of an entry is relative to it.
  [[nodiscard]] double least_accurate() const { return least_accurate_; }

  // Changes the rates for good, and keeps what is known of the accuracy so far.
  void go_on_with(Generator generator);

  // Moves on a distribution whose total is 1, adds its integral to `occupancy` unless that is
  // empty, and gives the relative error.
  double advance(std::vector<double>& distribution, double start, double length,
                 std::span<double> occupancy = {});
  // The same for a length that is likely to come again, whose matrix is then kept.
  double advance_again(std::vector<double>& distribution, double start, double length,
                       std::span<double> occupancy);

 private:
  struct Recurring {
    std::size_t uses = 0;
    double error = 0;
    std::optional<TransitionMatrix<double>> matrix;
  };

  [[nodiscard]] bool needs_solver() const;
  double by_series(std::vector<double>& distribution, double length, std::span<double> occupancy);
  double by_squares(std::vector<double>& distribution, double length, std::span<double> occupancy);
  double by_solver(std::vector<double>& distribution, double start, double length,
                   std::span<double> occupancy);
  void find_support(std::span<const double> distribution, double start, double length);

  Generator generator_;
  Options options_;
  double floor_;
  double least_accurate_ = kNearFloor;
  Method method_ = Method::Uniformization;
  TaylorSeries<double> series_;
  double spent_ = 0;  // on long series, in multiplications
  std::optional<Squares<double>> squares_;
  std::map<double, Recurring> recurring_;  // by length
  std::vector<Reward> states_;             // the probabilities, and then the occupancies
  std::vector<State> support_;             // the states that the present stretch can reach
  std::vector<bool> in_support_;
  std::vector<double> scratch_;
};

}  // namespace sam::ctmc
