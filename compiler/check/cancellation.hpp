// Keeps the digits of terms such as 1 − exp(−x), in which rounded numbers nearly cancel.
//
// Terms are computed in doubles. Where a step loses more than six bits, it is computed again from
// its inputs in more and more digits, with a running error bound e(f(a)) = |f′(a)| e(a) + ε |f(a)|,
// until that bound is negligible (Higham, Accuracy and Stability of Numerical Algorithms, 3.3).
//
// The doubles' result stands if it is backward stable, that is, if a change in the last digits of
// the inputs explains its error. So 1 − (0.7 + 0.3) stays 0, though the two doubles add up to less.
#pragma once

#include <functional>
#include <span>

#include "compiler/check/arithmetic.hpp"

namespace sam {

// Sets Term::whole, rounding_depth and may_cancel, from those of the operands.
void derive_rounding(const Terms& terms, Term& term);

// For a term that may cancel: whether it does with these values.
bool loses_digits(Op op, std::span<const double> operands, double result);

// The ends of `rough`, each with all its digits. `in_doubles` gives the value or the enclosure of
// any term under this one.
Interval recompute(const Terms& terms, const Term& term, Interval rough,
                   const std::function<Interval(TermId)>& in_doubles);

}  // namespace sam
