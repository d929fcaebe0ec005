#include "tests/transient/chains.hpp"

#include <bit>
#include <numeric>

namespace sam::ctmc::test {

OwnedChain Components::chain() const {
  OwnedChain chain{{0}};
  const auto add = [&](State target, double rate) {
    chain.targets.push_back(target);
    chain.rates.push_back(rate);
  };
  for (State state = 0; state < 1U << failure.size(); ++state) {
    for (std::size_t i = failure.size(); i-- > 0;) {
      if ((state >> i & 1U) != 0) add(state ^ 1U << i, repair[i]);
    }
    for (std::size_t i = 0; i < failure.size(); ++i) {
      if ((state >> i & 1U) == 0) add(state ^ 1U << i, failure[i]);
    }
    chain.row_starts.push_back(chain.targets.size());
  }
  return chain;
}

Reward Components::at_least(int count) const {
  Reward reward;
  for (State state = 0; state < 1U << failure.size(); ++state) {
    if (std::popcount(state) >= count) reward.weights.emplace_back(state, 1);
  }
  return reward;
}

double Components::at_least(int count, double t) const {
  std::vector<double> exactly{1};
  for (std::size_t i = 0; i < failure.size(); ++i) {
    const double speed = failure[i] + repair[i];
    const double down = -failure[i] / speed * std::expm1(-speed * t);
    exactly.push_back(0);
    for (std::size_t k = exactly.size(); k-- > 0;) {
      exactly[k] = exactly[k] * (1 - down) + (k > 0 ? exactly[k - 1] * down : 0);
    }
  }
  return std::accumulate(exactly.begin() + count, exactly.end(), 0.0);
}

Profile monotone(const std::function<double(double)>& value) {
  return {value, [value](double from, double to) {
            return Interval{std::min(value(from), value(to)), std::max(value(from), value(to))};
          }};
}

Profile pulse(double from, double to, double inside, double outside) {
  return {[=](double t) { return t >= from && t < to ? inside : outside; },
          [=](double first, double last) {
            if (last < from || first >= to) return Interval{outside, outside};
            if (first >= from && last < to) return Interval{inside, inside};
            return Interval{std::min(inside, outside), std::max(inside, outside), false};
          }};
}

Profile bell(double centre, double width, double height) {
  const auto value = [=](double t) {
    return height * std::exp(-std::pow((t - centre) / width, 2));
  };
  return {value, [=](double from, double to) {
            return Interval{std::min(value(from), value(to)), value(std::clamp(centre, from, to))};
          }};
}

}  // namespace sam::ctmc::test
