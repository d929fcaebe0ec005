#include "runtime/process/delay.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <limits>
#include <numbers>

namespace sam::process {
namespace {

namespace policies = boost::math::policies;
using GammaPolicy = policies::policy<policies::overflow_error<policies::ignore_error>>;

constexpr double kEndless = std::numeric_limits<double>::infinity();

double normal_score(const Delay& delay, double age) {
  return std::log(age / delay.first) / delay.second;
}

double normal_tail(double score) { return std::erfc(score / std::numbers::sqrt2) / 2; }

double normal_tail_score(double probability) {
  return std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, GammaPolicy());
}

double stage_rate(const Delay& delay) { return delay.first / delay.second; }

double weibull_exposure(const Delay& delay, double age) {
  return std::pow(age / delay.second, delay.first);
}

// Gamma and Weibull densities both behave like age^(shape − 1) near 0.
double density_at_zero(const Delay& delay) {
  if (delay.kind == Distribution::Lognormal || delay.first > 1) return 0;
  return delay.first < 1 ? kEndless : 1 / delay.second;
}

}  // namespace

Delay delay_of(const Model& model, const Rule& rule) {
  Delay delay{rule.distribution, model.terms[rule.arguments.front()].value,
              model.terms[rule.arguments.back()].value};
  if (delay.kind == Distribution::Erlang) delay.kind = Distribution::Gamma;
  return delay;
}

double Delay::earliest() const { return is_fixed() || kind == Distribution::Uniform ? first : 0; }

double Delay::latest() const {
  if (is_fixed()) return first;
  return kind == Distribution::Uniform ? second : kEndless;
}

double Delay::mean() const {
  switch (kind) {
    case Distribution::Fixed: return first;
    case Distribution::Weibull: return second * std::tgamma(1 + (1 / first));
    case Distribution::Lognormal: return first * std::exp(second * second / 2);
    case Distribution::Uniform: return (first + second) / 2;
    default: return second;
  }
}

double Delay::variance() const {
  const double square = mean() * mean();
  switch (kind) {
    case Distribution::Fixed: return 0;
    case Distribution::Weibull:
      return std::max(0.0, (second * second * std::tgamma(1 + (2 / first))) - square);
    case Distribution::Lognormal: return square * std::expm1(second * second);
    case Distribution::Uniform: return (second - first) * (second - first) / 12;
    default: return square / first;
  }
}

double Delay::stages() const {
  if (kind == Distribution::Weibull && first == 1) return 1;
  return kind == Distribution::Gamma && first == std::floor(first) ? first : 0;
}

double Delay::survival(double age) const {
  switch (kind) {
    case Distribution::Weibull: return std::exp(-weibull_exposure(*this, age));
    case Distribution::Lognormal: return normal_tail(normal_score(*this, age));
    case Distribution::Uniform: return std::clamp((second - age) / (second - first), 0.0, 1.0);
    default: return boost::math::gamma_q(first, age * stage_rate(*this), GammaPolicy());
  }
}

double Delay::density(double age) const {
  if (kind == Distribution::Uniform) return age >= first && age < second ? 1 / (second - first) : 0;
  if (age == 0) return density_at_zero(*this);
  if (kind == Distribution::Weibull) {
    const double exposure = weibull_exposure(*this, age);
    return std::isinf(exposure) ? 0 : first * exposure * std::exp(-exposure) / age;
  }
  if (kind == Distribution::Lognormal) {
    const double score = normal_score(*this, age);
    return std::exp(-score * score / 2) / (age * second * std::sqrt(2 * std::numbers::pi));
  }
  const double rate = stage_rate(*this);
  return rate * boost::math::gamma_p_derivative(first, age * rate, GammaPolicy());
}

double Delay::lower_quantile(double probability) const {
  switch (kind) {
    case Distribution::Weibull: return second * std::pow(-std::log1p(-probability), 1 / first);
    case Distribution::Lognormal: return first * std::exp(-second * normal_tail_score(probability));
    case Distribution::Uniform: return first + (probability * (second - first));
    default: return boost::math::gamma_p_inv(first, probability, GammaPolicy()) / stage_rate(*this);
  }
}

double Delay::upper_quantile(double probability) const {
  switch (kind) {
    case Distribution::Weibull: return second * std::pow(-std::log(probability), 1 / first);
    case Distribution::Lognormal: return first * std::exp(second * normal_tail_score(probability));
    case Distribution::Uniform: return second - (probability * (second - first));
    default: return boost::math::gamma_q_inv(first, probability, GammaPolicy()) / stage_rate(*this);
  }
}

}  // namespace sam::process
