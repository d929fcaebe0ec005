// Finds the times at which a term in t has no valid value, however short they last.
#pragma once

#include <functional>
#include <optional>

#include "compiler/check/arithmetic.hpp"
#include "compiler/check/model.hpp"

namespace sam {

// Time is halved until interval arithmetic proves each part valid, the most doubtful part first.
// Where it cannot, as for sin(t)^2 + cos(t)^2 = 1, the search ends after `most_parts`.
// It remembers a stretch that has passed, so that asking again is cheap. The terms must outlive it.
class Validity {
 public:
  enum class Need {
    Number,  // it is finite, and raises no fault
    Rate,    // and it is at least 0
  };

  // `slot` gives the state's values, if the term reads any.
  Validity(const Terms& terms, TermId term, Need need, std::function<double(SlotId)> slot = {},
           int most_parts = 4000);

  // A time between these at which the term is invalid, for more than an instant and by more than
  // rounding. `to` is finite.
  std::optional<double> invalid_time(double from, double to);
  // True if interval arithmetic proves it valid at all times at once.
  [[nodiscard]] bool is_always_valid() const;
  [[nodiscard]] bool is_invalid(double time) const;

  // Throws InputError at a fault.
  [[nodiscard]] double value(double time) const { return value_of(term_, time); }

 private:
  class Doubt;

  [[nodiscard]] std::optional<double> search(double from, double to) const;
  [[nodiscard]] double value_of(TermId id, double time) const;
  [[nodiscard]] double size_of_addends(TermId id, double time, int depth) const;

  const Terms* terms_;
  TermId term_;
  Need need_;
  std::function<double(SlotId)> slot_;
  int most_parts_;
  double valid_from_ = 0;
  double valid_to_ = 0;
};

// The error for a rate in t with a value that no rate may have.
Diagnostic invalid_rate(const Rule& rule, double time, double rate);

}  // namespace sam
