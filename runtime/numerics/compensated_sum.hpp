// Compensated summation, which is as accurate as summing in twice the precision.
//
// Knuth's two-sum gives what s = a + b loses to rounding, as (a − (s − t)) + (b − t) with t = s −
// a. See Ogita, Rump and Oishi, "Accurate sum and dot product", SIAM J. Sci. Comput. 26 (2005).
#pragma once

#include <cmath>

namespace sam {

template <class Number>
struct CompensatedSum {
  Number high{};
  Number low{};  // what the additions have rounded away

  [[gnu::always_inline]] void add(const Number& term) {
    const Number sum = high + term;
    const Number taken = sum - high;
    low += (high - (sum - taken)) + (term - taken);
    high = sum;
  }

  [[nodiscard]] Number total() const { return std::isfinite(high) ? high + low : high; }
};

}  // namespace sam
