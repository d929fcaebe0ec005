#include "runtime/studies/distribution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

namespace sam::studies {
namespace {

using InDoubles = boost::math::policies::policy<
    boost::math::policies::promote_double<false>,
    boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;
using Arguments = std::vector<ParameterDistribution::Argument>;

double normal_quantile(double p) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * p, InDoubles());
}

// Boost's inverse may fail far out in the tail, so there the logarithm is bisected.
double beta_quantile(double a, double b, double p) {
  if (p > 1e-9) return boost::math::ibeta_inv(a, b, p, InDoubles());
  double low = -745;
  double high = 0;
  for (int step = 0; step < 64; ++step) {
    const double middle = (low + high) / 2;
    (boost::math::ibeta(a, b, std::exp(middle), InDoubles()) < p ? low : high) = middle;
  }
  return std::exp(high);
}

// The values in the order of `names`.
std::vector<double> in_order(const std::string& law, const std::vector<std::string>& names,
                             const Arguments& arguments) {
  std::string usage;
  for (const std::string& name : names) usage += (usage.empty() ? "" : ", ") + name;
  usage = fmt::format("write {}({})", law, usage);
  if (law == "lognormal")
    usage = "write lognormal(median, sigma) or lognormal(median, error_factor: 3)";
  std::vector<double> values(names.size(), NAN);
  if (arguments.size() != names.size()) {
    throw UsageError(fmt::format("'{}' takes {} argument{}, not {}", law, names.size(),
                                 names.size() == 1 ? "" : "s", arguments.size()),
                     usage);
  }
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string& name = arguments[i].name;
    const std::size_t place = name.empty() ? i : std::ranges::find(names, name) - names.begin();
    if (place == names.size()) {
      throw UsageError(fmt::format("'{}' has no argument '{}'", law, name), usage);
    }
    if (!std::isnan(values[place])) {
      throw UsageError(fmt::format("'{}' is given its {} twice", law, names[place]), usage);
    }
    values[place] = arguments[i].value;
  }
  return values;
}

void demand(bool holds, const std::string& law, std::string_view what) {
  if (!holds) throw UsageError(fmt::format("'{}' needs {}", law, what));
}

bool is_given(const Arguments& arguments, std::string_view name) {
  return std::ranges::count(arguments, name, &ParameterDistribution::Argument::name) > 0;
}

}  // namespace

ParameterDistribution::ParameterDistribution(const std::string& name, const Arguments& arguments)
    : min_(-INFINITY), max_(INFINITY) {
  Arguments own;
  for (const Argument& argument : arguments) {
    if (argument.name == "min") {
      min_ = argument.value;
    } else if (argument.name == "max") {
      max_ = argument.value;
    } else {
      own.push_back(argument);
    }
  }
  read(name, own);
  if (std::isfinite(min_)) first_ = probability_under(min_);
  if (std::isfinite(max_)) last_ = probability_under(std::nextafter(max_, INFINITY));
  demand(last_ - first_ > 1e-9, name, "some of its probability between min and max");
}

void ParameterDistribution::read(const std::string& name, const Arguments& arguments) {
  const auto take = [&](Family law, const std::vector<std::string>& names) {
    family_ = law;
    numbers_ = in_order(name, names, arguments);
  };
  const auto positive = [&] { demand(std::ranges::min(numbers_) > 0, name, "arguments above 0"); };
  if (name == "fixed") {
    take(Family::Fixed, {"d"});
  } else if (name == "uniform" || name == "loguniform") {
    take(name == "uniform" ? Family::Uniform : Family::Loguniform, {"a", "b"});
    demand(numbers_[0] <= numbers_[1], name, "its smaller end first");
    if (family_ == Family::Loguniform) positive();
  } else if (name == "triangular") {
    take(Family::Triangular, {"a", "mode", "b"});
    demand(std::ranges::is_sorted(numbers_) && numbers_[0] < numbers_[2], name,
           "a ≤ mode ≤ b, in that order, and a < b");
  } else if (name == "normal") {
    take(Family::Normal, {"mean", is_given(arguments, "sd") ? "sd" : "sigma"});
    demand(numbers_[1] >= 0, name, "a sigma of at least 0");
  } else if (name == "lognormal") {
    read_lognormal(arguments);
  } else if (name == "beta") {
    take(Family::Beta, {"a", "b"});
    positive();
  } else if (name == "gamma" || name == "erlang") {
    take(Family::Gamma, {name == "gamma" ? "shape" : "k", "mean"});
    positive();
    demand(numbers_[0] <= 1e6, name, "a shape of at most 1e6");
  } else if (name == "exponential") {
    take(Family::Weibull, {"mean"});
    positive();
    numbers_.insert(numbers_.begin(), 1);
  } else if (name == "weibull") {
    take(Family::Weibull, {"shape", "scale"});
    positive();
  } else {
    const std::string near =
        suggest(name, {"uniform", "loguniform", "triangular", "normal", "lognormal", "beta",
                       "gamma", "exponential", "weibull"});
    throw UsageError(fmt::format("there is no distribution '{}'", name),
                     !near.empty() ? near
                                   : "use uniform, loguniform, triangular, normal, lognormal, "
                                     "beta, gamma, exponential or weibull");
  }
}

void ParameterDistribution::read_lognormal(const Arguments& arguments) {
  const std::string centre = is_given(arguments, "mean") ? "mean" : "median";
  std::string spread = is_given(arguments, "ef") ? "ef" : "sigma";
  if (is_given(arguments, "error_factor")) spread = "error_factor";
  family_ = Family::Lognormal;
  numbers_ = in_order("lognormal", {centre, spread}, arguments);
  double& sigma = numbers_[1];
  demand(numbers_[0] > 0, "lognormal", fmt::format("a {} above 0", centre));
  if (spread != "sigma") {
    // The error factor is the 95th percentile over the median.
    demand(sigma >= 1, "lognormal", "an error factor of at least 1");
    sigma = std::log(sigma) / normal_quantile(0.95);
  } else if (sigma >= 2 && !is_given(arguments, "sigma")) {
    doubt =
        warning({},
                fmt::format("lognormal's {:g} is read as sigma, which is an error factor of {:.3g}",
                            sigma, std::exp(sigma * normal_quantile(0.95))),
                fmt::format("write 'error_factor: {0:g}' or 'sigma: {0:g}'", sigma));
  }
  demand(sigma >= 0, "lognormal", "a sigma of at least 0");
  if (centre == "mean") numbers_[0] *= std::exp(-sigma * sigma / 2);
}

double ParameterDistribution::uncut_quantile(double p) const {
  const double a = numbers_.front();
  const double b = numbers_.back();
  switch (family_) {
    case Family::Fixed: break;
    case Family::Uniform: return std::lerp(a, b, p);
    case Family::Loguniform: return std::clamp(a * std::pow(b / a, p), a, b);
    case Family::Triangular: {
      const double mode = numbers_[1];
      return p * (b - a) < mode - a ? a + std::sqrt(p * (b - a) * (mode - a))
                                    : b - std::sqrt((1 - p) * (b - a) * (b - mode));
    }
    case Family::Normal: return a + (b * normal_quantile(p));
    case Family::Lognormal: return a * std::exp(b * normal_quantile(p));
    case Family::Beta: return beta_quantile(a, b, p);
    case Family::Gamma: return boost::math::gamma_p_inv(a, p, InDoubles()) * b / a;
    case Family::Weibull: return b * std::pow(-std::log1p(-p), 1 / a);
  }
  return a;
}

// The value that is exceeded with the probability q.
double ParameterDistribution::uncut_upper_quantile(double q) const {
  const double a = numbers_.front();
  const double b = numbers_.back();
  switch (family_) {
    case Family::Normal: return a - (b * normal_quantile(q));
    case Family::Lognormal: return a * std::exp(-b * normal_quantile(q));
    case Family::Beta: return 1 - beta_quantile(b, a, q);
    case Family::Gamma: return boost::math::gamma_q_inv(a, q, InDoubles()) * b / a;
    case Family::Weibull: return b * std::pow(-std::log(q), 1 / a);
    default: return uncut_quantile(1 - q);
  }
}

double ParameterDistribution::at_score(double score, bool whole) const {
  const double tail = std::erfc(std::abs(score) / std::numbers::sqrt2) / 2;
  const double p = score < 0 ? tail : 1 - tail;
  if (whole && family_ == Family::Uniform) return whole_quantile(p);
  const bool open_above = score > 0 && last_ > 1 - 1e-15;
  const double value =
      open_above ? std::clamp(uncut_upper_quantile(tail * (1 - first_)), min_, max_) : quantile(p);
  return whole ? std::round(value) : value;
}

double ParameterDistribution::probability_under(double value) const {
  double low = 0;
  double high = 1;
  for (int step = 0; step < 52; ++step) {
    const double middle = (low + high) / 2;
    (uncut_quantile(middle) < value ? low : high) = middle;
  }
  return low;
}

double ParameterDistribution::quantile(double p) const {
  return std::clamp(uncut_quantile(std::lerp(first_, last_, p)), min_, max_);
}

double ParameterDistribution::whole_quantile(double p) const {
  if (family_ != Family::Uniform) return std::round(quantile(p));
  const double low = std::ceil(std::max(numbers_[0], min_));
  const double high = std::floor(std::min(numbers_[1], max_));
  demand(low <= high, "uniform", "a whole number in its range");
  return std::min(high, low + std::floor(p * (high - low + 1)));
}

}  // namespace sam::studies
