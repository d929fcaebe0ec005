// Random numbers that are the same with every compiler and on every machine.
#pragma once

#include <cstdint>
#include <random>

#include "runtime/process/delay.hpp"

namespace sam::simulation {

class Random {
 public:
  // Each pair of `stream` and `part` has numbers of its own.
  Random(std::uint64_t seed, std::uint64_t stream, std::uint64_t part);

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }
  double exponential();  // of mean 1
  double delay(const process::Delay& delay);
  // Given that it is over `age`. Not for fixed times.
  double delay_beyond(const process::Delay& delay, double age);

 private:
  std::mt19937_64 engine_;
};

}  // namespace sam::simulation
