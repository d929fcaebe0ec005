// Asymptotic interval arithmetic: f(t) lies in coefficient × t^exponent for all t from some time
// on.
//
// Plain interval arithmetic knows only that t / (t + 100) lies between 0 and infinity there. With
// the leading power of t taken out of each operand, it shows that the ratio tends to 1 (Moore,
// Interval Analysis, on the dependency problem).
#pragma once

#include "compiler/check/arithmetic.hpp"

namespace sam {

struct PowerLaw {
  double exponent = 0;
  Interval coefficient;
};

// For a term in t alone, and a time of at least 1.
PowerLaw power_law(const Terms& terms, TermId term, double from);

// The values that it allows from that time on.
Interval range_of(const PowerLaw& law, double from);

}  // namespace sam
