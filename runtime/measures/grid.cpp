#include "runtime/measures/grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

namespace sam::measures {
namespace {

constexpr double kProbeTolerance = 1e-3;
constexpr double kRoughTolerance = 0.1;
constexpr double kVisibleShare = 0.01;  // of a curve's range
constexpr int kProbesAtOnce = 15;       // three decades
constexpr int kMostProbeRounds = 16;
constexpr std::size_t kMostProbedStates = 5'000;  // past it, a probe costs as much as the curve

double to_decimal(double value) {
  const std::string text = fmt::format("{:.15g}", value);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

// The least of 1, 1.5, 2, 3 and 5 times a power of ten that is at least the time.
double round_time(double time) {
  const double decade = std::pow(10, std::floor(std::log10(time)));
  for (const double lead : {1.0, 1.5, 2.0, 3.0, 5.0}) {
    if (lead * decade >= time * (1 - 1e-9)) return to_decimal(lead * decade);
  }
  return to_decimal(10 * decade);
}

std::vector<double> round_times_from(double time, int count) {
  std::vector<double> times = {round_time(time)};
  while (std::ssize(times) < count) times.push_back(round_time(times.back() * 1.01));
  return times;
}

double probe(GraphCache& graphs, const RewardQuery& query) {
  graphs.solve({{query, kProbeTolerance}}, false);
  return graphs.solution(query).value;
}

// The shortest and the longest of the times that the clocks are set to.
std::pair<double, double> clock_scales(const Model& model) {
  double shortest = kInfinity;
  double longest = 0;
  const auto value = [&](TermId term) { return model.terms[term].value; };
  for (const Rule& rule : model.rules) {
    if (rule.timing == TimingKind::At) longest = std::max(longest, value(rule.first) / 2);
    if (rule.timing != TimingKind::Every && rule.timing != TimingKind::After) continue;
    const double scale =
        rule.timing == TimingKind::Every
            ? value(rule.period)
            : value(rule.distribution == Distribution::Lognormal ? rule.arguments.front()
                                                                 : rule.arguments.back());
    shortest = std::min(shortest, scale);
    longest = std::max(longest, scale);
  }
  return {shortest, longest};
}

// The shortest and the longest mean stay in a state, with the rates of that time.
std::pair<double, double> stays_at(const StateGraph& graph, double time) {
  double shortest = kInfinity;
  double longest = 0;
  auto move = graph.moves.begin();
  for (StateId state = 0; state < graph.size(); ++state) {
    double outflow = 0;
    for (auto i = graph.row_starts[state]; i < graph.row_starts[state + 1]; ++i) {
      outflow += graph.rates[i];
    }
    for (; move != graph.moves.end() && move->source == state; ++move) {
      if (!move->profile) continue;
      outflow +=
          move->weight * graph.terms.evaluate(*move->profile, [time](const Term&) { return time; });
    }
    if (!(outflow > 0) || std::isinf(outflow)) continue;
    shortest = std::min(shortest, 1 / outflow);
    longest = std::max(longest, 1 / outflow);
  }
  return {shortest, longest};
}

// The same at the first time by which every state would have been left.
std::pair<double, double> stay_scales(const StateGraph& graph) {
  if (graph.moves.empty()) return stays_at(graph, 0);
  for (int exponent = -30; exponent <= 100; exponent += 2) {
    const double time = std::ldexp(1, exponent);
    const auto [shortest, longest] = stays_at(graph, time);
    if (longest > 0 && longest <= time) return {shortest, std::max(longest, time / 2)};
  }
  return stays_at(graph, 1);
}

// The first round time, from `from` on, after which each reward stays near its limit.
double settling_time(GraphCache& graphs, const std::vector<RewardQuery>& limits, double from) {
  Tolerances wanted;
  for (const RewardQuery& limit : limits) wanted[limit] = kProbeTolerance;
  std::vector<double> times = {0};
  const auto at = [](const RewardQuery& limit, double time) {
    return RewardQuery{limit.graph, Primitive::Instantaneous, limit.reward, time};
  };
  for (int round = 0; round < kMostProbeRounds; ++round) {
    for (const double time : round_times_from(from, kProbesAtOnce)) times.push_back(time);
    from = times.back() * 1.01;
    for (const RewardQuery& limit : limits) {
      for (const double time : times) wanted[at(limit, time)] = kProbeTolerance;
    }
    graphs.solve(wanted, false);
    std::size_t settled = 0;
    for (const RewardQuery& limit : limits) {
      const Solution& last = graphs.solution(limit);
      std::vector<double> gaps;
      for (const double time : times) {
        const Solution& solution = graphs.solution(at(limit, time));
        const double gap = std::abs(solution.value - last.value);
        gaps.push_back(gap > solution.error + last.error ? gap : 0);
      }
      const double visible = kVisibleShare * std::ranges::max(gaps);
      for (std::size_t i = settled; i < gaps.size(); ++i) {
        if (gaps[i] > visible) settled = i + 1;
      }
    }
    if (settled < times.size()) return times[settled];
  }
  return times.back();
}

// How long a graph's curves take; 0 if that cannot be told.
double time_for(GraphCache& graphs, GraphId graph, const std::set<RewardStructure>& rewards) {
  const Model& model = graphs.model();
  if (graphs.ties_too_many(graph)) {
    const RewardQuery mean{graph, Primitive::UntilAbsorption};
    graphs.solve({{mean, kRoughTolerance}}, false);
    return std::isfinite(graphs.solution(mean).value) ? 3 * graphs.solution(mean).value : 0;
  }
  bool stops = graphs.graphs_in(graph).size() > 1 && rewards.begin()->is_of_stops();
  std::size_t states = 0;
  for (const StateGraph* own : graphs.graphs_in(graph)) {
    stops = stops || !own->merged.empty();
    states += own->size();
  }
  const double mean = stops ? probe(graphs, {graph, Primitive::UntilAbsorption}) : kInfinity;
  const bool ends = std::isfinite(mean) && mean > 0;
  if (model.has_clocks()) {
    // The cost of a curve grows with the number of periods.
    const auto [shortest, longest] = clock_scales(model);
    return ends ? std::min(3 * mean, std::max(1000 * shortest, 5 * longest)) : 5 * longest;
  }
  if (ends && states > kMostProbedStates) return 3 * mean;
  if (ends) return settling_time(graphs, {{graph, Primitive::Absorption}}, mean / 100);
  double shortest = kInfinity;
  double longest = 0;
  for (const StateGraph* own : graphs.graphs_in(graph)) {
    const auto [least, most] = stay_scales(*own);
    shortest = std::min(shortest, least);
    // A state of several groups is left at the sum of their rates.
    if (most > 0) longest = longest > 0 ? 1 / ((1 / longest) + (1 / most)) : most;
  }
  if (longest == 0) return 0;
  std::vector<RewardQuery> limits;
  for (const RewardStructure& reward : rewards) {
    if ((model.reads_time() && reward.counts_steps()) || reward.reads_time(model.terms)) continue;
    limits.push_back({graph, Primitive::LongRun, reward});
  }
  if (stops) limits = {{graph, Primitive::Absorption, {RewardStructure::Kind::Merged}}};
  if (limits.empty() || std::isnan(probe(graphs, limits.front()))) return 3 * longest;
  // What is near 1 changes visibly only in its distance from 1, which a probe cannot resolve.
  for (std::size_t i = limits.size(); i-- > 0;) {
    const RewardStructure reward = limits[i].reward;
    const bool unless = reward.kind == RewardStructure::Kind::Unless;
    const bool holds = reward.kind == RewardStructure::Kind::Term &&
                       model.terms[reward.index].type == Type::Condition;
    if ((unless || holds) && probe(graphs, limits[i]) > 0.5) {
      limits[i].reward.kind = unless ? RewardStructure::Kind::Term : RewardStructure::Kind::Unless;
    }
  }
  const double settled = settling_time(graphs, limits, shortest);
  return settled > 0 ? settled : 3 * longest;
}

}  // namespace

std::vector<double> even_grid(double end, std::size_t points) {
  std::vector<double> times;
  for (std::size_t i = 0; i + 1 < points; ++i) {
    times.push_back(to_decimal(end * static_cast<double>(i) / static_cast<double>(points - 1)));
  }
  times.push_back(end);
  return times;
}

double round_end(double time) { return time > 0 ? round_time(time) : 10; }

double played_out_time(GraphCache& graphs, const std::vector<RewardQuery>& curves) {
  std::map<GraphId, std::set<RewardStructure>> rewards;
  for (const RewardQuery& query : curves) rewards[query.graph].insert(query.reward);
  double end = 0;
  for (const auto& of_graph : rewards) {
    // A graph that cannot be built is refused later, where its measures are known.
    refusal_of([&] { end = std::max(end, time_for(graphs, of_graph.first, of_graph.second)); });
  }
  return round_end(end);
}

}  // namespace sam::measures
