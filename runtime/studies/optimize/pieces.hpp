// Trials at both ends and in the middle of the pieces into which a calendar's jumps cut a range.
#pragma once

#include <map>
#include <vector>

#include "runtime/studies/optimize/calendar_jumps.hpp"

namespace sam::studies {

class Pieces {
 public:
  // The trials so far differ in that variable alone, and span its range.
  Pieces(Trials& trials, std::size_t real);

  // Halves each stretch between trials at one of its jumps, until none has any. Past a thousand
  // jumps, only the stretches that may hold a better point are halved. False if it had to stop.
  bool search();
  // Whether it left out a stretch with jumps because of its neighbours.
  [[nodiscard]] bool passed_over() const { return passed_over_; }

  // Whether a jump that was found lies between two neighbouring trials, or x is at one.
  [[nodiscard]] bool is_jump(double from, double to) const;
  [[nodiscard]] bool is_at_jump(double x) const { return is_jump(x, x); }

 private:
  static bool may_hold_better(const std::vector<const Trial*>& all, std::size_t right,
                              const Trial& best);
  [[nodiscard]] DesignPoint place(double x) const;
  void add_middles();

  Trials& trials_;
  std::size_t real_;
  CalendarJumps jumps_;
  std::map<double, double> found_;  // from below each jump to above it
  bool passed_over_ = false;
};

}  // namespace sam::studies
