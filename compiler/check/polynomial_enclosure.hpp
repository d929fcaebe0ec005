// Encloses a term in t in which near terms cancel, such as exp(t) − 1 − t. Plain interval
// arithmetic takes each t apart from the others, and so is as wide as the terms themselves vary.
//
// The term is interpolated at the Chebyshev points of an interval of half-width h. If it changes by
// at most M within a distance R in the complex plane, Cauchy's estimate bounds the interpolant's
// error by 4 M q⁹ / (1 − q), where q = h / R (Trefethen, Approximation Theory and Approximation
// Practice, chapters 8 and 15). M comes from arithmetic on discs. A polynomial lies between its
// Bernstein coefficients, and a quotient of two between their quotients.
#pragma once

#include <functional>

#include "compiler/check/arithmetic.hpp"

namespace sam {

// A narrower enclosure than `rough` if it finds one. `leaves` is as for `enclose`.
Interval enclose_by_polynomial(const Terms& terms, TermId id, Interval rough,
                               const std::function<Interval(const Term&)>& leaves);

}  // namespace sam
