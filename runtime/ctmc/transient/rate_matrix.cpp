#include "runtime/ctmc/transient/rate_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/ctmc/steady_state/structure.hpp"

namespace sam::ctmc::transient {

RateMatrix::RateMatrix(const Generator& generator)
    : parts_(generator.varying.size()), pattern_(generator.constant) {
  if (parts_ == 0) return;
  const Chain& constant = generator.constant;
  std::vector<Transition> fixed;
  for (State i = 0; i < constant.size(); ++i) {
    for (auto k = constant.row_starts[i]; k < constant.row_starts[i + 1]; ++k) {
      fixed.push_back({i, constant.targets[k], constant.rates[k]});
    }
  }
  std::vector<Transition> all = fixed;
  for (const VaryingRates& part : generator.varying) {
    all.insert(all.end(), part.transitions.begin(), part.transitions.end());
  }
  merged_ = make_chain(constant.size(), std::move(all));
  std::ranges::fill(merged_.rates, 0);
  const auto place = [&](const Transition& t) -> std::uint64_t {
    const State* targets = merged_.targets.data();
    return std::lower_bound(targets + merged_.row_starts[t.source],
                            targets + merged_.row_starts[t.source + 1], t.target) -
           targets;
  };
  const auto counts = [](const Transition& t) { return t.source != t.target && t.rate != 0; };
  for (const Transition& t : fixed) {
    if (counts(t)) merged_.rates[place(t)] += t.rate;
  }
  for (std::size_t part = 0; part < parts_; ++part) {
    for (const Transition& t : generator.varying[part].transitions) {
      if (counts(t)) shares_.push_back({place(t), part, t.rate});
    }
  }
  pattern_ = merged_.view();
}

Chain RateMatrix::at(std::span<const double> values, std::vector<double>& storage) const {
  if (parts_ == 0) return pattern_;
  storage = merged_.rates;
  for (const Share& share : shares_) {
    storage[share.transition] += share.rate * std::max(values[share.part], 0.0);
  }
  return {pattern_.row_starts, pattern_.targets, storage};
}

OwnedChain RateMatrix::without_zeros(std::span<const double> values) const {
  OwnedChain storage;
  std::vector<double> rates;
  const Chain all = at(values, rates);
  storage.row_starts.assign(1, 0);
  for (State i = 0; i < all.size(); ++i) {
    for (auto k = all.row_starts[i]; k < all.row_starts[i + 1]; ++k) {
      if (rates[k] == 0) continue;
      storage.targets.push_back(all.targets[k]);
      storage.rates.push_back(rates[k]);
    }
    storage.row_starts.push_back(storage.targets.size());
  }
  return storage;
}

// The pattern of the constant rates and the active parts.
Chain RateMatrix::open(const std::vector<bool>& active, OwnedChain& storage) const {
  if (parts_ == 0) return pattern_;
  storage = without_zeros(std::vector<double>(active.begin(), active.end()));
  return storage.view();
}

void RateMatrix::mark_descendants(const std::vector<bool>& active,
                                  std::vector<bool>& marked) const {
  Start start;
  for (State i = 0; i < size(); ++i) {
    if (marked[i]) start.emplace_back(i, 1);
  }
  OwnedChain storage;
  marked = reachable_from(open(active, storage), start);
}

void RateMatrix::mark_ancestors(const std::vector<bool>& active, std::vector<bool>& marked) const {
  OwnedChain storage;
  marked = able_to_reach(open(active, storage), marked);
}

}  // namespace sam::ctmc::transient
