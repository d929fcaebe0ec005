#include "compiler/split/partial_sums.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

namespace sam::split {
namespace {

// Partial sums are sorted by their bits, which also orders NaN.
std::uint64_t key_of(double sum) {
  return std::bit_cast<std::uint64_t>(std::isnan(sum) ? double{NAN} : sum + 0.0);
}

// The least and the most that the addends from each on can add, with room for rounding.
std::vector<std::pair<double, double>> rest_bounds(const Diagram& diagram,
                                                   std::span<const std::vector<NodeId>> values) {
  std::vector<std::pair<double, double>> rest(values.size() + 1);
  double size = 0;
  for (std::size_t i = values.size(); i-- > 0;) {
    double low = INFINITY;
    double high = -INFINITY;
    for (const NodeId terminal : values[i]) {
      const double value = diagram.value(terminal);
      low = std::min(low, value);
      high = std::max(high, value);
      // A fault is NaN too, so a sum that may fault is followed to its end.
      size += std::isfinite(value) ? std::abs(value) : NAN;
    }
    rest[i] = {rest[i + 1].first + low, rest[i + 1].second + high};
  }
  const double margin = 0x1p-50 * static_cast<double>(values.size()) * size;
  for (auto& [low, high] : rest) {
    low -= margin;
    high += margin;
  }
  return rest;
}

}  // namespace

Selector::Selector(Diagram& diagram)
    : diagram_(diagram),
      restrict_(diagram,
                [](NodeId condition, NodeId value) -> std::optional<NodeId> {
                  if (condition > Diagram::kTrue) return std::nullopt;
                  return condition == Diagram::kTrue ? value : Diagram::kAbsent;
                }),
      overlay_(diagram, [&diagram](NodeId a, NodeId b) -> std::optional<NodeId> {
        if (a == Diagram::kAbsent) return b;
        if (b == Diagram::kAbsent || diagram.is_terminal(a)) return a;
        return std::nullopt;
      }) {}

NodeId Selector::operator()(NodeId index, std::span<const NodeId> terminals,
                            const std::function<NodeId(NodeId)>& choice) {
  const Variable last = diagram_.last_variable(index);
  if (std::ranges::all_of(terminals,
                          [&](NodeId id) { return diagram_.variable(choice(id)) > last; })) {
    if (diagram_.variable(index) != last) return replace_terminals(diagram_, index, choice);
    children_.assign(diagram_.children(index).begin(), diagram_.children(index).end());
    for (NodeId& child : children_) child = choice(child);
    return diagram_.node(last, children_);
  }
  NodeId result = Diagram::kAbsent;
  for (const NodeId terminal : terminals) {
    const std::uint64_t key = (std::uint64_t{index} << 32U) | terminal;
    if (!indicators_.contains(key)) {
      indicators_[key] = replace_terminals(diagram_, index, [&](NodeId id) {
        return id == terminal ? Diagram::kTrue : Diagram::kFalse;
      });
    }
    result = overlay_(restrict_(indicators_[key], choice(terminal)), result);
  }
  return result;
}

NodeId sum_of(Diagram& diagram, Selector& select, std::span<const NodeId> addends,
              const SumOutcome& outcome) {
  std::vector<std::vector<NodeId>> values;
  for (const NodeId addend : addends) values.push_back(diagram.terminals_under(addend));
  const auto rest = rest_bounds(diagram, values);
  const auto decided = [&](std::size_t next, double sum) {
    if (next == addends.size()) return std::isnan(sum) ? sum : outcome(sum, sum);
    return outcome(sum + rest[next].first, sum + rest[next].second);
  };

  // Forwards: the sums of the first i addends that have to be told apart.
  std::vector<std::vector<std::uint64_t>> sums(addends.size() + 1);
  sums[0] = {key_of(0)};
  for (std::size_t i = 0; i < addends.size(); ++i) {
    std::vector<std::uint64_t>& next = sums[i + 1];
    for (const std::uint64_t key : sums[i]) {
      const auto sum = std::bit_cast<double>(key);
      if (decided(i, sum)) continue;
      diagram.spend(4 * values[i].size());
      for (const NodeId terminal : values[i]) next.push_back(key_of(sum + diagram.value(terminal)));
    }
    std::ranges::sort(next);
    next.erase(std::ranges::unique(next).begin(), next.end());
    next.shrink_to_fit();
  }

  // Backwards: what each of them leads to.
  std::vector<NodeId> later;
  for (std::size_t i = sums.size(); i-- > 0;) {
    std::vector<NodeId> nodes;
    double sum = 0;
    const std::function<NodeId(NodeId)> continuation = [&](NodeId terminal) {
      if (terminal == Diagram::kFault) return terminal;
      const auto place =
          std::ranges::lower_bound(sums[i + 1], key_of(sum + diagram.value(terminal)));
      return later[place - sums[i + 1].begin()];
    };
    for (const std::uint64_t key : sums[i]) {
      sum = std::bit_cast<double>(key);
      const std::optional<double> value = decided(i, sum);
      nodes.push_back(value ? diagram.constant(*value)
                            : select(addends[i], values[i], continuation));
    }
    later = std::move(nodes);
  }
  return later.front();
}

bool adds_exactly(const Diagram& diagram, std::span<const NodeId> addends) {
  double size = 0;
  for (const NodeId addend : addends) {
    for (const NodeId terminal : diagram.terminals_under(addend)) {
      const double scaled = 0x1p12 * diagram.value(terminal);
      if (scaled != std::floor(scaled)) return false;
      size += std::abs(scaled);
    }
  }
  return size < 0x1p53;
}

}  // namespace sam::split
