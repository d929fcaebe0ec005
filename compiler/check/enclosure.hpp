// Interval arithmetic over terms, which remembers the terms that it has enclosed.
#pragma once

#include <functional>
#include <unordered_map>
#include <utility>

#include "compiler/check/arithmetic.hpp"

namespace sam {

// A walk must remember shared terms, or take exponential time. Small ones are quicker done again.
inline bool is_quick_to_redo(const Term& term) {
  return term.depth <= 6 && term.operands.size() <= 4;
}

class Enclosure {
 public:
  // A rough one is quicker, and right only up to the rounding of a sum's largest addend.
  enum class Digits : bool { All, Rough };

  Enclosure(const Terms& terms, std::function<Interval(const Term&)> leaf,
            Digits digits = Digits::All)
      : terms_(terms), leaf_(std::move(leaf)), digits_(digits) {}

  Interval of(TermId id);

 private:
  Interval of_operator(const Term& term);
  Interval of_select(const Term& term, const Interval& index);

  const Terms& terms_;
  std::function<Interval(const Term&)> leaf_;
  Digits digits_;
  std::unordered_map<TermId, Interval> known_;
};

}  // namespace sam
