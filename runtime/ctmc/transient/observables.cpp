#include "runtime/ctmc/transient/observables.hpp"

namespace sam::ctmc::transient {

Combination::Combination(const Observable& observable, bool integrated, Channels& channels,
                         std::vector<const Profile*>& factors, std::size_t first_factor) {
  for (const double sign : {1.0, -1.0}) {
    terms_.push_back({channels.open(integrated), sign, nullptr});
    for (State i = 0; i < observable.weights.size(); ++i) {
      if (sign * observable.weights[i] > 0) channels.add_weight(i, sign * observable.weights[i]);
    }
  }
  for (const VaryingWeights& part : observable.varying) {
    std::optional<std::size_t> factor;
    if (integrated) {
      factor = first_factor + factors.size();
      factors.push_back(&part.profile);
    }
    for (const double sign : {1.0, -1.0}) {
      terms_.push_back(
          {channels.open(integrated, factor), sign, integrated ? nullptr : &part.profile});
      for (const auto& [state, weight] : part.weights) {
        if (sign * weight > 0) channels.add_weight(state, sign * weight);
      }
    }
  }
}

Reading Combination::read(const Row& row, double t) const {
  Reading sum{0, 0, row[terms_.front().channel].method};
  double size = 0;
  int count = 0;
  for (const Term& term : terms_) {
    const Reading& reading = row[term.channel];
    if (reading.value == 0 && reading.error == 0) continue;
    const double factor = term.sign * (term.profile != nullptr ? term.profile->value(t) : 1);
    if (factor == 0) continue;
    if (std::isinf(factor)) return {factor, 0, reading.method};
    sum = {sum.value + factor * reading.value, sum.error + std::abs(factor) * reading.error,
           reading.method};
    size += std::abs(factor * reading.value);
    count += term.profile != nullptr ? 2 : 1;
  }
  if (count > 1) sum.error += kRounding * size;
  return sum;
}

}  // namespace sam::ctmc::transient
