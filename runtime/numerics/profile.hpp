// A function of the time, with the enclosures that let a solver see between its samples.
#pragma once

#include <functional>

#include "compiler/check/arithmetic.hpp"

namespace sam {

// It may be infinite at t = 0 if its integral is finite.
struct Profile {
  std::function<double(double t)> value;
  std::function<Interval(double from, double to)> enclose;  // `to` may be infinite
  // May be empty. It sees each stretch before that is integrated, and throws if it will not do.
  std::function<void(double from, double to)> check;
};

}  // namespace sam
