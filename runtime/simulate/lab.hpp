// Experiments, and how their runs are shared out so that a seed always gives the same result.
#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <compare>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "runtime/simulate/figure.hpp"
#include "runtime/simulate/lookout.hpp"
#include "runtime/simulate/meter.hpp"
#include "runtime/simulate/peaks.hpp"
#include "runtime/simulate/simulate.hpp"

namespace sam::simulation {

// The few questions to which every measure function comes down.
struct Question {
  enum class Kind : std::uint8_t {
    At,        // the quantity at the time `argument`
    Integral,  // what it earns up to that time
    LongRun,   // what it earns per unit time in the long run
    Until,     // what it earns until a stop
    Ending,    // the chance that a Stop or AnyStop quantity ever becomes 1
    Life,      // when the chance of no stop has fallen to `argument`
  };

  Kind kind = Kind::At;
  Quantity quantity;
  double argument = 0;

  auto operator<=>(const Question&) const = default;
};

using Stops = std::vector<TermId>;
using Figures = std::vector<Figure>;

// What one thread needs to make runs.
struct Worker {
  Worker(const Program& program, const Stops& stops, Random numbers, std::uint64_t max_steps)
      : random(numbers), history(program, random, max_steps), lookout(program, stops) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() = default;

  Random random;
  History history;
  Lookout lookout;
};

struct Experiment {
  Stops stops;
  std::size_t cells = 0;
  // Makes one run, and fills its cells, which start at 0. Called from several threads at once.
  std::function<void(Worker&, std::span<double> cells)> run;
  bool keeps_first_cell = false;
  double share = 1;  // of the runs asked for, where each of these is worth many
};

class Lab {
 public:
  Lab(const Program& program, const SimulateOptions& options)
      : program_(program), options_(options) {}

  [[nodiscard]] const Program& program() const { return program_; }
  [[nodiscard]] const Model& model() const { return program_.model(); }
  [[nodiscard]] const SimulateOptions& options() const { return options_; }

  // On all threads and ranks. Throws InputError at a fault, and LimitError.
  Sample conduct(const Experiment& experiment);
  // A few short runs, to decide how to go on. None if one of them takes more steps than that.
  std::optional<Sample> try_out(const Experiment& experiment, std::uint64_t count,
                                std::uint64_t max_steps);
  // Any other work with histories, on this thread.
  void with_worker(const Stops& stops, const std::function<void(Worker&)>& work);

  std::uint64_t runs = 0;
  Diagnostics warnings;

 private:
  [[nodiscard]] Batch make_batch(const Experiment& experiment, Random random, std::uint64_t count,
                                 std::uint64_t max_steps) const;

  const Program& program_;
  const SimulateOptions& options_;
  std::uint64_t streams_ = 0;  // of random numbers, used so far
  mutable tbb::enumerable_thread_specific<PlainCells> plain_cells_{std::cref(program_)};
};

// Each of these answers questions of some kinds, in their order.

// At and Integral, by plain histories.
Figures sample_in_time(Lab& lab, const Stops& stops, std::span<const Question> questions);
// Until, Ending and Life, by plain histories.
Figures sample_until_stop(Lab& lab, const Stops& stops, std::span<const Question> questions);
// LongRun, by averages over a window after a warm-up.
Figures sample_windows(Lab& lab, std::span<const Question> questions);

}  // namespace sam::simulation
