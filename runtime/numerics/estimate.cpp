#include "runtime/numerics/estimate.hpp"

#include <algorithm>

namespace sam {
namespace {

Method method_of(const Estimate& a, const Estimate& b) {
  const bool needs_none = a.method == Method::Auto || a.method == Method::Exact;
  return needs_none && b.method != Method::Auto ? b.method : a.method;
}

bool is_surely_infinite(const Estimate& a) { return std::isinf(a.value) && a.error == 0; }

// The least double keeps an underflow from passing for an exact 0.
double with_rounding(double value, double error) {
  if (std::isnan(error)) return kInfinity;
  if (!std::isfinite(value)) return error == 0 ? 0 : kInfinity;
  return std::max(error + (kEpsilon * std::abs(value)), std::numeric_limits<double>::denorm_min());
}

}  // namespace

std::string_view method_name(Method method) {
  switch (method) {
    case Method::Exact: return "exact";
    case Method::Cvode: return "cvode";
    case Method::Uniformization: return "uniformization";
    case Method::Squaring: return "squaring";
    case Method::Elimination: return "elimination";
    case Method::Iteration: return "iteration";
    case Method::Aggregation: return "aggregation";
    case Method::Periodic: return "periodic";
    case Method::PeriodicIntegrated: return "periodic, integrated";
    case Method::Regenerative: return "regenerative";
    case Method::Simulation: return "simulation";
    case Method::ImportanceSampling: return "importance sampling";
    case Method::Splitting: return "splitting";
    case Method::Renewal: return "renewal";
    case Method::Auto: break;
  }
  return "auto";
}

Estimate with_relative_error(double value, double error, Method method) {
  if (!std::isfinite(error)) return {value, kInfinity, method};
  return {value, std::isfinite(value) ? error * std::abs(value) : 0, method};
}

Estimate operator+(const Estimate& a, const Estimate& b) {
  const double value = a.value + b.value;
  if ((is_surely_infinite(a) && std::isfinite(b.error)) ||
      (is_surely_infinite(b) && std::isfinite(a.error))) {
    return {value, 0, method_of(a, b)};
  }
  const bool rounds = a.value != 0 && b.value != 0 && std::isfinite(value);
  return {value, a.error + b.error + (rounds ? kEpsilon * std::abs(value) : 0), method_of(a, b)};
}

Estimate operator-(const Estimate& a, const Estimate& b) {
  return a + Estimate{-b.value, b.error, b.method};
}

Estimate operator*(const Estimate& a, const Estimate& b) {
  if (a.is_zero() || b.is_zero()) return {0, 0, method_of(a, b)};
  const double value = a.value * b.value;
  if (a.error == 0 && b.error == 0 && (std::abs(a.value) == 1 || std::abs(b.value) == 1)) {
    return {value, 0, method_of(a, b)};
  }
  if (std::isinf(a.value) || std::isinf(b.value)) {
    const bool certain = a.error < std::abs(a.value) && b.error < std::abs(b.value);
    return {value, certain ? 0 : kInfinity, method_of(a, b)};
  }
  const double error = (std::abs(a.value) * b.error) + (a.error * (std::abs(b.value) + b.error));
  return {value, with_rounding(value, error), method_of(a, b)};
}

Estimate operator/(const Estimate& a, const Estimate& b) {
  const double value = a.value / b.value;
  const double least = std::abs(b.value) - b.error;
  double error = kInfinity;
  if (b.is_zero()) {
    if (a.error == 0 || a.error < std::abs(a.value)) error = 0;
  } else if (a.is_zero() || is_surely_infinite(b) || !std::isfinite(a.value)) {
    if (least > 0 && std::isfinite(a.error)) error = std::isinf(b.value) ? 0 : a.error;
  } else if (least > 0) {
    error = with_rounding(value, (a.error + (std::abs(value) * b.error)) / least);
  }
  return {value, error, method_of(a, b)};
}

}  // namespace sam
