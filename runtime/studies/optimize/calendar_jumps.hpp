// The values of one variable at which a calendar makes the measures jump or bend: those at which an
// instant passes the time of a measure, or an instant of another rule. For a rule that is due at
// first + k·period and a time T, they are where the phase (T − first) / period is a whole number.
#pragma once

#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/process/calendar/calendar.hpp"
#include "runtime/studies/optimize/problem.hpp"

namespace sam::studies {

class CalendarJumps {
 public:
  struct Jump {
    double below = 0;  // the nearest values that are safely on each side
    double above = 0;
    std::optional<double> meeting;  // where two rules are due together, which differs from both
  };

  // The other variables stay as in `start`. Phases that pass no whole number among the `samples` of
  // this one are taken to pass none at all.
  CalendarJumps(const Problem& problem, DesignPoint start, std::size_t real,
                const std::vector<double>& samples);

  [[nodiscard]] bool any() const { return !pairs_.empty(); }
  // One from the middle of those that lie between the two values. It takes no solve.
  std::optional<Jump> between(double from, double to);

 private:
  struct Timing {
    std::vector<process::Schedule> schedules;
    std::vector<double> times;  // of the measures
  };

  struct Pair {
    std::size_t schedule = 0;
    std::optional<std::size_t> other;  // none: `number` is that of a time
    std::size_t number = 0;            // or else that of the other schedule's instant

    [[nodiscard]] double phase(const Timing& timing) const;
  };

  // Null where the model is wrong.
  const Timing* timing_at(double x);
  void choose_pairs(const std::vector<const Timing*>& timings);

  const Problem& problem_;
  DesignPoint start_;
  std::size_t real_;
  std::map<double, std::optional<Timing>> timings_;
  std::optional<std::pair<std::size_t, std::size_t>> sizes_;  // that all timings have
  std::vector<Pair> pairs_;
};

}  // namespace sam::studies
