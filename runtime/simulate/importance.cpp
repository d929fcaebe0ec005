#include "runtime/simulate/importance.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <utility>

namespace sam::simulation {
namespace {

using NodeKind = ImportanceFunction::Node::Kind;

constexpr std::size_t kMostJumps = 100'000;
constexpr std::size_t kMostTermsRead = 20'000'000;  // in all states beyond the known ones
constexpr std::size_t kMostJumpsSwept = 10'000'000;
constexpr double kLeastChance = 1e-250;
constexpr double kSettled = 1e-5;
constexpr double kSeldom = 4;  // expected meetings, which all runs together may well miss

// Gauss–Seidel sweeps in both directions. `update` tells whether a node has settled.
template <class Update>
void sweep_until_settled(std::span<const StateId> nodes, std::size_t most, const Update& update) {
  bool settled = false;
  for (std::size_t sweep = 0; sweep < most && !settled; ++sweep) {
    settled = true;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (!update(nodes[sweep % 2 == 0 ? i : nodes.size() - 1 - i])) settled = false;
    }
  }
}

}  // namespace

ImportanceFunction::ImportanceFunction(const Program& program, Walk walk, Sought sought)
    : program_(program),
      walk_(std::move(walk)),
      sought_(std::move(sought)),
      table_(program.layout()),
      closeness_(program) {
  JumpChain chain(program, walk_.stops);
  explore(chain);
  if (walk_.horizon == kInfinity) mark_dead_ends();
  count_visits();
  share_out(chain.evaluator);
  solve();
}

// Dijkstra's order. A state with a fault stays beyond, for the run that gets there to report.
void ImportanceFunction::explore(JumpChain& chain) {
  const std::size_t words = program_.layout().words();
  std::priority_queue<std::pair<double, StateId>> waiting;
  std::size_t jumps = 0;
  const auto link = [&](Node& from, double chance) {
    from.kind = NodeKind::Known;
    for (std::size_t i = 0; i < from.jumps.chances.size(); ++i, ++jumps) {
      from.next.push_back(table_.insert(&from.jumps.targets[i * words]));
      waiting.emplace(chance * in_time(from.jumps) * from.jumps.chances[i], from.next.back());
    }
    nodes_.resize(table_.size());
  };
  Node first;
  try {
    if (walk_.leaves_origin && walk_.origin) {
      chain.list(walk_, walk_.origin->data(), first.jumps);
    } else {
      chain.list_start(walk_, first.jumps);
    }
  } catch (const StateFault& fault) {
    throw InputError(fault.diagnostic);
  }
  link(first, 1);
  const std::size_t most = std::min(kMostJumps, kMostTermsRead / program_.model().terms.size());
  std::vector<bool> taken;
  while (!waiting.empty()) {
    const auto [chance, id] = waiting.top();
    waiting.pop();
    taken.resize(nodes_.size());
    if (taken[id]) continue;
    taken[id] = true;
    const PackedState state(table_[id], table_[id] + words);
    Node node;
    try {
      if (const auto stop = chain.stop_at(state.data())) {
        node = {NodeKind::Stop, *stop};
      } else if (state == walk_.origin) {
        node.kind = NodeKind::Origin;
      } else if (jumps < most && chance > kLeastChance) {
        chain.list(walk_, state.data(), node.jumps);
        link(node, chance);
        known_.push_back(id);
      }
    } catch (const StateFault&) {
      continue;
    }
    nodes_[id] = std::move(node);
  }
  known_.insert(known_.begin(), static_cast<StateId>(nodes_.size()));
  nodes_.push_back(std::move(first));
  most_sweeps_ = std::min<std::size_t>(kMostJumpsSwept / (jumps + 1), 20'000);
  for (const StateId id : known_) {
    nodes_[id].borders = std::ranges::any_of(
        nodes_[id].next, [&](StateId next) { return nodes_[next].kind == NodeKind::Beyond; });
  }
}

void ImportanceFunction::mark_dead_ends() {
  std::vector<std::vector<StateId>> sources(nodes_.size());
  for (const StateId id : known_) {
    for (const StateId next : nodes_[id].next) sources[next].push_back(id);
  }
  std::vector<bool> alive(nodes_.size());
  std::vector<StateId> pending;
  const auto revive = [&](StateId id) {
    if (!alive[id]) pending.push_back(id);
    alive[id] = true;
  };
  for (StateId id = 0; id < nodes_.size(); ++id) {
    if (nodes_[id].kind != NodeKind::Known) revive(id);
  }
  revive(known_.front());
  while (!pending.empty()) {
    const StateId id = pending.back();
    pending.pop_back();
    for (const StateId source : sources[id]) revive(source);
  }
  for (const StateId id : known_) {
    if (alive[id]) continue;
    nodes_[id].kind = NodeKind::DeadEnd;
    for (const double earning : nodes_[id].jumps.earnings) has_endless_total_ |= earning != 0;
  }
  std::erase_if(known_, [&](StateId id) { return !alive[id]; });
}

double ImportanceFunction::in_time(const Jumps& jumps) const {
  return jumps.rate == 0 ? 0 : 1 / (1 + (1 / (walk_.horizon * jumps.rate)));
}

// Each state passes on the visits that it has gained since its last turn.
void ImportanceFunction::count_visits() {
  visits_.assign(nodes_.size(), 0);
  std::vector<double> fresh(nodes_.size());
  visits_.back() = fresh.back() = 1;
  sweep_until_settled(known_, most_sweeps_, [&](StateId id) {
    const Node& node = nodes_[id];
    const double gain = std::exchange(fresh[id], 0);
    const double leaving = gain * in_time(node.jumps);
    for (std::size_t i = 0; i < node.next.size(); ++i) {
      visits_[node.next[i]] += leaving * node.jumps.chances[i];
      fresh[node.next[i]] += leaving * node.jumps.chances[i];
    }
    return gain <= kSettled * visits_[id];
  });
  double ended = 0;
  for (StateId id = 0; id < nodes_.size(); ++id) {
    const Node& node = nodes_[id];
    if (node.kind == NodeKind::Stop || node.kind == NodeKind::DeadEnd) ended += visits_[id];
    if (node.kind == NodeKind::Known && walk_.horizon < kInfinity)
      ended += visits_[id] * stay(node.jumps) / walk_.horizon;
  }
  if (walk_.leaves_origin && ended > 0) walks_ = std::max(1.0, 1 / ended);
}

double ImportanceFunction::promise(Evaluator& state, std::size_t goal) const {
  try {
    if (goal >= walk_.rewards.size())
      return closeness_.chance(state, walk_.stops[sought_.stops[goal - walk_.rewards.size()]],
                               true);
    const RewardStructure reward = walk_.rewards[goal];
    if (reward.kind == RewardStructure::Kind::Entries)
      return state.holds(reward.index) ? 0 : closeness_.chance(state, reward.index, true);
    if (reward.counts_steps()) return 0;
    if (!reward.has_term()) return usual_stay_;
    if (reward.is_indicator(program_.model().terms))
      return usual_stay_ * closeness_.chance(state, reward.index, walk_.baseline == 0);
    const double size = std::abs(state.value(reward.index) - walk_.baseline);
    return std::isfinite(size) ? usual_stay_ * size : 0;
  } catch (const InputError&) {
    return 0;  // the formula was read where its own conditions rule that out
  }
}

void ImportanceFunction::share_out(Evaluator& evaluator) {
  const std::size_t rewards = walk_.rewards.size();
  const std::size_t goals = rewards + sought_.stops.size();
  const bool complete = std::ranges::none_of(nodes_, &Node::borders);
  std::vector<double> wholes(goals + 1);
  for (const StateId id : known_) {
    const Node& node = nodes_[id];
    const Jumps& jumps = node.jumps;
    if (jumps.rate == 0 && walk_.horizon == kInfinity) continue;
    if (id != known_.front()) usual_stay_ += stay(jumps) / static_cast<double>(known_.size());
    for (std::size_t r = 0; r < rewards; ++r)
      wholes[r] += visits_[id] * std::abs(jumps.earnings[r]) * stay(jumps);
    for (std::size_t i = 0; i < node.next.size(); ++i) {
      const double chance = in_time(jumps) * jumps.chances[i];
      for (std::size_t r = 0; r < rewards; ++r)
        wholes[r] += visits_[id] * chance * jumps.impulses[(i * rewards) + r];
      if (!complete && id != known_.front())
        closeness_.note_jump(table_[id], table_[node.next[i]], chance);
    }
  }
  std::vector<double> promises(nodes_.size() * (goals + 1));
  for (StateId id = 0; id < nodes_.size(); ++id) {
    const Node& node = nodes_[id];
    const std::span own = std::span(promises).subspan(id * (goals + 1), goals + 1);
    if (node.kind == NodeKind::Beyond) evaluator.load(table_[id]);
    for (std::size_t goal = 0; goal < goals; ++goal) {
      if (node.kind == NodeKind::Beyond) own[goal] = promise(evaluator, goal);
      if (node.kind == NodeKind::Stop && goal >= rewards &&
          sought_.stops[goal - rewards] == node.stop)
        own[goal] = 1;
    }
    own[goals] = node.kind == NodeKind::DeadEnd && sought_.dead_ends ? 1 : 0;
    for (std::size_t goal = 0; goal <= goals; ++goal) wholes[goal] += visits_[id] * own[goal];
  }
  for (const double whole : wholes) scales_.push_back(whole > kLeastChance ? 1 / whole : 0);
  values_.assign(nodes_.size(), 0);
  for (std::size_t i = 0; i < promises.size(); ++i)
    values_[i / scales_.size()] += promises[i] * scales_[i % scales_.size()];
}

void ImportanceFunction::solve() {
  slow_jumps_.assign(nodes_.size(), 0);
  std::vector<double> own(nodes_.size());
  for (const StateId id : known_) {
    const Jumps& jumps = nodes_[id].jumps;
    own[id] = of_stay(jumps);
    for (std::size_t i = 0; i < jumps.chances.size(); ++i)
      own[id] += in_time(jumps) * jumps.chances[i] * of_jump(jumps, i);
  }
  sweep_until_settled(known_, most_sweeps_, [&](StateId id) {
    const Node& node = nodes_[id];
    double ahead = 0;
    double slow = 0;
    for (std::size_t i = 0; i < node.next.size(); ++i) {
      const double part = node.jumps.chances[i] * of_next(node, i);
      ahead += part;
      slow += part * slow_jumps_[node.next[i]];
    }
    if (sought_.by_deadline && ahead > 0)
      slow_jumps_[id] = (slow / ahead) + 1 - in_time(node.jumps);
    const double before = std::exchange(values_[id], own[id] + (in_time(node.jumps) * ahead));
    return std::abs(values_[id] - before) <= kSettled * values_[id];
  });
}

double ImportanceFunction::of_next(const Node& node, std::size_t jump) const {
  const StateId next = node.next[jump];
  if (!sought_.by_deadline) return values_[next];
  return values_[next] / (1 + (slow_jumps_[next] * (1 - in_time(node.jumps))));
}

double ImportanceFunction::of(const Word* state, Evaluator& evaluator) const {
  if (const StateId id = find(state); id != kNoState) return values_[id];
  if (walk_.origin && std::equal(walk_.origin->begin(), walk_.origin->end(), state)) return 0;
  evaluator.load(state);
  double value = 0;
  for (std::size_t goal = 0; goal + 1 < scales_.size(); ++goal)
    value += scales_[goal] * promise(evaluator, goal);
  return value;
}

double ImportanceFunction::of_stay(const Jumps& jumps) const {
  double rate = 0;
  for (std::size_t r = 0; r < jumps.earnings.size(); ++r)
    rate += scales_[r] * std::abs(jumps.earnings[r]);
  return std::isfinite(stay(jumps)) ? rate * stay(jumps) : 0;
}

double ImportanceFunction::of_jump(const Jumps& jumps, std::size_t jump) const {
  const std::size_t rewards = jumps.earnings.size();
  double value = 0;
  for (std::size_t r = 0; r < rewards; ++r)
    value += scales_[r] * jumps.impulses[(jump * rewards) + r];
  return value;
}

// A jump adds the rise in importance to its run. Jumps are put in classes by the power of 2 of
// that, and the largest classes are unseen while the runs would seldom meet any of them.
ImportanceFunction::Unseen ImportanceFunction::unseen(
    double runs, const std::function<double(double)>& weight) const {
  struct Class {
    double meetings = 0;
    double amount = 0;
    double largest = 0;
    std::optional<RuleId> rule;
  };
  const double scale = std::ranges::max(std::span(scales_).first(scales_.size() - 1));
  if (scale == 0) return {};
  std::map<int, Class, std::greater<>> classes;
  for (const StateId id : known_) {
    const Node& node = nodes_[id];
    const double here = id == known_.front() && walk_.leaves_origin ? 0 : values_[id];
    const double own_weight = node.jumps.rate == kInfinity ? 1 : weight(here);
    for (std::size_t i = 0; i < node.next.size(); ++i) {
      const double rise = of_jump(node.jumps, i) + values_[node.next[i]] - here;
      if (!(rise > 0)) continue;
      const double flow = walks_ * visits_[id] * in_time(node.jumps) * node.jumps.chances[i];
      Class& its = classes[std::ilogb(rise * own_weight)];
      its.meetings += flow * runs / own_weight;
      // The formula's word is too rough to refuse a result on.
      if (nodes_[node.next[i]].kind == NodeKind::Beyond) continue;
      its.amount += flow * rise / scale;
      if (flow * rise <= its.largest || node.jumps.rules.empty()) continue;
      its.largest = flow * rise;
      its.rule = node.jumps.rules[i];
    }
  }
  Unseen all;
  double meetings = 0;
  double largest = 0;
  for (const auto& [size, each] : classes) {
    meetings += each.meetings;
    if (meetings > kSeldom) break;
    all.amount += each.amount;
    if (each.largest > largest) all.rule = each.rule;
    largest = std::max(largest, each.largest);
  }
  all.share = all.amount * scale / walks_;
  return all;
}

ImportanceFunction importance_in_histories(const Program& program, const std::vector<TermId>& stops,
                                           RewardStructure reward, double horizon) {
  const bool total = horizon == kInfinity;
  Walk walk{.stops = stops, .horizon = horizon};
  ImportanceFunction::Sought sought;
  if (total || !reward.is_of_stops()) walk.rewards = {reward};
  for (std::uint32_t stop = 0; walk.rewards.empty() && stop < stops.size(); ++stop) {
    if (reward.kind != RewardStructure::Kind::Stop || reward.index == stop)
      sought.stops.push_back(stop);
  }
  // Sweeps settle far sooner with the returns to the start cut.
  try {
    JumpChain chain(program, stops);
    Jumps start;
    chain.list_start(walk, start);
    if (start.chances.size() == 1 && !chain.stop_at(start.targets.data())) {
      Jumps jumps;
      chain.list(walk, start.targets.data(), jumps);
      if (!total && !walk.rewards.empty()) walk.baseline = jumps.earnings[0];
      walk.origin = start.targets;
      walk.leaves_origin = true;
    }
  } catch (const StateFault&) {
    walk.origin.reset();  // a history reports it, if it is real
  }
  return {program, std::move(walk), std::move(sought)};
}

}  // namespace sam::simulation
