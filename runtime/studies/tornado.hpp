// The measures with one parameter a fifth lower and a fifth higher. Unlike a derivative, that shows
// the trend of a measure that ripples, as one up to a fixed time does with a test period.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "runtime/studies/study.hpp"

namespace sam::studies {

inline constexpr double kTornadoShare = 0.2;

struct TornadoSide {
  enum class State : char { Solved, Invalid, Unsolved };

  double parameter = 0;
  State state = State::Solved;             // Unsolved if any value was refused
  std::vector<std::vector<Value>> values;  // for each measure; NaN where there is none
  std::string reason;

  [[nodiscard]] const char* status() const {
    return std::array{"solved", "invalid", "unsolved"}.at(static_cast<std::size_t>(state));
  }
};

using TornadoSides = std::array<TornadoSide, 2>;  // the lower and the higher

// For each of the model's parameters that is listed. A count moves by 1 rather than by a share.
std::vector<TornadoSides> tornado(const Study& study, const std::vector<std::size_t>& parameters,
                                  const std::vector<bool>& counts);

}  // namespace sam::studies
