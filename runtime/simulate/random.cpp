#include "runtime/simulate/random.hpp"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

namespace sam::simulation {
namespace {

std::mt19937_64 seeded_engine(std::uint64_t seed, std::uint64_t stream, std::uint64_t part) {
  std::seed_seq words{seed, seed >> 32, stream, stream >> 32, part, part >> 32};
  return std::mt19937_64(words);
}

}  // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream, std::uint64_t part)
    : engine_(seeded_engine(seed, stream, part)) {}

// Boost's distributions, because the standard leaves the algorithms of its own open.
double Random::exponential() { return boost::random::exponential_distribution<>()(engine_); }

double Random::delay(const process::Delay& delay) {
  switch (delay.kind) {
    case Distribution::Fixed: return delay.first;
    case Distribution::Uniform: return delay.first + (uniform() * (delay.second - delay.first));
    case Distribution::Weibull: return delay.second * std::pow(exponential(), 1 / delay.first);
    case Distribution::Lognormal:
      return delay.first * std::exp(boost::random::normal_distribution<>(0, delay.second)(engine_));
    default:
      return boost::random::gamma_distribution<>(delay.first, delay.second / delay.first)(engine_);
  }
}

double Random::delay_beyond(const process::Delay& delay, double age) {
  if (delay.kind == Distribution::Weibull) {
    const double exposure = std::pow(age / delay.second, delay.first) + exponential();
    return std::max(age, delay.second * std::pow(exposure, 1 / delay.first));
  }
  // A quantile is dear, and a young clock seldom needs one.
  for (int tries = 0; tries < 4; ++tries) {
    if (const double length = this->delay(delay); length >= age) return length;
  }
  return std::max(age, delay.upper_quantile(std::max(uniform() * delay.survival(age), 1e-300)));
}

}  // namespace sam::simulation
