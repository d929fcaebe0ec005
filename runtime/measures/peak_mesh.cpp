#include "runtime/measures/peak_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <set>

#include "compiler/check/arithmetic.hpp"
#include "runtime/numerics/estimate.hpp"
#include "runtime/numerics/time_mesh.hpp"
#include "runtime/process/calendar/calendar.hpp"
#include "runtime/process/delay.hpp"

namespace sam::measures {
namespace {

constexpr double kMostPhases = 250'000;  // beyond them, the mesh is a thousandth of the time
constexpr double kMostCombinations = 4096;
constexpr std::size_t kFewKinks = 32;
constexpr int kTimesInCell = 16;

void require_few_times(double count) {
  if (count <= kMostPeakTimes) return;
  throw LimitError("the curve of 'peak' has too many turns to follow",
                   "ask for a shorter time, such as a few periods of the tests");
}

Interval enclose_in_time(const Terms& terms, TermId term, double from, double to) {
  return enclose(terms, term, [&](const Term&) { return Interval{from, to}; });
}

// The functions of t alone that some terms are made of, in any state.
class TimeFactors {
 public:
  explicit TimeFactors(const Model& model) : model_(model), terms_(model.terms) {}

  void add(TermId id) {
    const Term term = terms_[id];  // a copy, as making terms moves them
    if ((term.reads & kReadsTime) == 0 || term.operands.empty() || !seen_.insert(id).second) return;
    const auto in_time = [&](TermId operand) { return (terms_[operand].reads & kReadsTime) != 0; };
    const bool is_linear = term.op == Op::Add || term.op == Op::Subtract ||
                           term.op == Op::Multiply || term.op == Op::If || term.op == Op::Select ||
                           term.op == Op::Checked ||
                           (term.op == Op::Divide && !in_time(term.operands[1]));
    if ((term.reads & (kReadsState | kReadsQueries)) == 0) {
      factors_.push_back(id);
    } else if (is_linear || (term.reads & kReadsQueries) != 0) {
      for (const TermId operand : term.operands) add(operand);
    } else {
      add_in_each_state(id, 1);
    }
  }

  // Adds times that resolve them all, and the instants at which one jumps.
  void resolve(double end, std::vector<double>& times, std::vector<double>& instants) const {
    for (const TermId id : factors_) {
      // A rate need have no value where its rule cannot apply.
      const auto value = [&](double time) {
        try {
          const double found = terms_.evaluate(id, [&](const Term&) { return time; });
          return std::isnan(found) ? 0 : found;
        } catch (const InputError&) {
          return 0.0;
        }
      };
      const Profile profile{
          value, [&](double from, double to) { return enclose_in_time(terms_, id, from, to); }};
      TimeMesh mesh({{&profile, 0}}, 0, {&end, 1});
      for (const Cell& cell : mesh.cells(0)) {
        // The cells that close in on t = 0 are too short to hold anything.
        if (cell.to < 1e-15 * end) continue;
        if (cell.after_jump && cell.from > 1e-15 * end)
          instants.push_back(cell.frozen ? cell.from * (1 + 1e-15) : cell.first);
        for (int i = 1; i < kTimesInCell && !cell.frozen; ++i) {
          times.push_back(std::lerp(cell.from, cell.to, static_cast<double>(i) / kTimesInCell));
        }
        require_few_times(static_cast<double>(times.size() + instants.size()));
      }
    }
  }

 private:
  void add_in_each_state(TermId id, double combinations) {
    if ((terms_[id].reads & kReadsState) == 0) {
      add(id);
      return;
    }
    const SlotId slot = terms_.leaves({&id, 1}, Op::Slot).front();
    const Component& domain = model_.component_of(slot);
    combinations *= static_cast<double>(domain.high - domain.low + 1);
    if (combinations > kMostCombinations) {
      throw LimitError("'peak' cannot follow a rate that mixes t with so many states",
                       "give its components short ranges, or write it as a part in the state "
                       "times a part in t");
    }
    for (std::int64_t value = domain.low; value <= domain.high; ++value) {
      const auto chosen = [&](const Term& leaf) -> std::optional<TermId> {
        if (leaf.op != Op::Slot || leaf.index != slot) return std::nullopt;
        return terms_.literal(static_cast<double>(value), leaf.type);
      };
      add_in_each_state(terms_.substitute(id, chosen), combinations);
    }
  }

  const Model& model_;
  Terms terms_;
  std::set<TermId> seen_;
  std::vector<TermId> factors_;
};

// Bounds on the n and q of a chain that could stand for the model.
struct ChainBounds {
  double phases = 1;
  double rate = 0;
};

ChainBounds chain_bounds(const Model& model, double end) {
  ChainBounds bounds;
  const auto domain = [&](SlotId slot) {
    const Component& component = model.component_of(slot);
    return Interval{static_cast<double>(component.low), static_cast<double>(component.high)};
  };
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    bounds.phases *= domain(slot).high - domain(slot).low + 1;
  }
  for (const Rule& rule : model.rules) {
    if (rule.timing == TimingKind::Rate) {
      const Interval rate = enclose(model.terms, rule.rate, [&](const Term& leaf) {
        return leaf.op == Op::Time ? Interval{0, end} : domain(leaf.index);
      });
      bounds.rate += std::max(0.0, rate.high);
    } else if (rule.timing == TimingKind::After) {
      // Its stages are those of the Erlang distribution with the same mean and variance.
      const process::Delay delay = process::delay_of(model, rule);
      const double stages = delay.is_fixed() ? 4 : delay.mean() * delay.mean() / delay.variance();
      const double early = delay.is_fixed() ? delay.mean() : delay.lower_quantile(0.01);
      bounds.phases *= std::max(1.0, stages * stages);
      bounds.rate += std::max(stages / delay.mean(), 1 / early);
    }
  }
  return {std::fmin(bounds.phases, kMostPhases), std::fmin(bounds.rate, 1e15 / end)};
}

// Sorts them, and keeps one of those that are the same instant.
void sort_instants(std::vector<double>& instants) {
  std::ranges::sort(instants);
  const auto same = [](double a, double b) { return process::same_instant(a, b); };
  instants.erase(std::ranges::unique(instants, same).begin(), instants.end());
}

// The instants of the calendar, and all that fixed times can add up to from those and from 0.
std::vector<double> clock_instants(const Model& model, double end) {
  std::vector<double> instants{0};
  const std::vector<process::Schedule> schedules = process::schedules_of(model);
  for (const auto& [rule, first, period] : schedules) {
    const double more = period > 0 ? std::floor((end - first) / period) + 1 : 0;
    require_few_times(static_cast<double>(instants.size()) + more);
    for (std::int64_t i = 0; i <= static_cast<std::int64_t>(more); ++i) {
      instants.push_back(first + (static_cast<double>(i) * period));
    }
  }
  for (const Rule& rule : model.rules) {
    if (rule.timing != TimingKind::After || rule.distribution != Distribution::Fixed) continue;
    const double length = process::delay_of(model, rule).mean();
    // Beside a calendar, a clock that is solved fires at most once after each instant.
    const double repeats = schedules.empty() && length > 0 ? std::floor(end / length) + 1 : 1;
    const auto start = [&](const Term& leaf) {
      const auto value = static_cast<double>(model.slots[leaf.index].initial);
      return Interval{value, value};
    };
    const auto may_start = [&](const Rule& other) {
      const bool exact =
          other.timing == TimingKind::Immediate ||
          (other.timing == TimingKind::After && other.distribution == Distribution::Fixed);
      return exact && enclose(model.terms, other.guard, start).high != 0;
    };
    // Clocks that only chance starts leave kinks, which soon fade, and no jumps.
    const bool jumps = !schedules.empty() || std::ranges::any_of(model.rules, may_start);
    const std::size_t known = instants.size();
    for (std::size_t i = 0; i < known; ++i) {
      for (std::int64_t k = 1; static_cast<double>(k) <= repeats; ++k) {
        const double instant = instants[i] + (static_cast<double>(k) * length);
        if (!process::due_by(instant, end) || (!jumps && instants.size() > known + kFewKinks))
          break;
        instants.push_back(instant);
        require_few_times(static_cast<double>(instants.size()) / 20);
      }
    }
    sort_instants(instants);
  }
  return instants;
}

// For the model's own time.
std::vector<double> mesh_of_process(const Model& model, double end) {
  std::vector<double> times{0, end};
  if (end == 0) return times;
  std::vector<double> instants = clock_instants(model, end);
  TimeFactors factors(model);
  for (const Rule& rule : model.rules) {
    factors.add(rule.rate);
    for (const Branch& branch : rule.branches) factors.add(branch.probability);
  }
  for (const Query& call : model.queries) {
    if (call.reward.reads_time(model.terms)) factors.add(call.reward.index);
  }
  factors.resolve(end, times, instants);
  std::erase_if(instants, [&](double instant) { return !process::due_by(instant, end); });
  sort_instants(instants);
  const auto [phases, rate] = chain_bounds(model, end);
  for (std::size_t i = 0; i < instants.size(); ++i) {
    const double from = std::min(instants[i], end);
    const double length = (i + 1 < instants.size() ? instants[i + 1] : end) - from;
    times.push_back(from * (1 - kJustBefore));
    for (double since = 0; since < length;) {
      times.push_back(from + since);
      const double width = std::max({since / std::sqrt(phases), std::sqrt(since / rate), 1 / rate});
      since += std::max(std::fmin(width / 2, length / 4), kJustBefore * from);
    }
    require_few_times(static_cast<double>(times.size()));
  }
  std::ranges::sort(times);
  return times;
}

// Adds times between these two, until the argument passes at most one node from each to the next.
void pull_back(const Terms& terms, TermId argument, const std::vector<double>& nodes, double from,
               double to, std::vector<double>& times) {
  const Interval range = enclose_in_time(terms, argument, from, to);
  const auto passed =
      std::ranges::upper_bound(nodes, range.high) - std::ranges::lower_bound(nodes, range.low);
  if (passed <= 1 || to - from <= kJustBefore * to || to < 1e-100) return;
  const double middle = std::midpoint(from, to);
  times.push_back(middle);
  require_few_times(static_cast<double>(times.size()));
  pull_back(terms, argument, nodes, from, middle, times);
  pull_back(terms, argument, nodes, middle, to, times);
}

}  // namespace

std::vector<double> peak_mesh(const Model& model, TermId curve, double end) {
  const Terms& terms = model.terms;
  std::vector<double> times{0};
  if (end == 0) return times;
  for (int i = 1; i <= kTimesInCell; ++i) times.push_back(end * i / kTimesInCell);
  std::vector<double> instants;
  TimeFactors factors(model);
  factors.add(curve);
  factors.resolve(end, times, instants);
  for (const double instant : instants) {
    times.insert(times.end(), {instant * (1 - kJustBefore), std::min(instant, end)});
  }
  std::set<TermId> arguments;
  for (const std::uint32_t index : terms.leaves({&curve, 1}, Op::Query)) {
    const Query& call = model.queries[index];
    for (const TermId argument : call.arguments()) {
      if ((terms[argument].reads & kReadsTime) == 0) continue;
      if ((terms[argument].reads & kReadsQueries) != 0) {
        throw LimitError(call.span,
                         "'peak' cannot follow a time that comes of both t and a measure",
                         "put the measure's value there as a parameter");
      }
      if (!call.is<query::Life>()) arguments.insert(argument);
    }
  }
  for (const TermId argument : arguments) {
    const double latest = enclose_in_time(terms, argument, 0, end).high;
    require_few_times(std::isfinite(latest) ? 0 : kInfinity);
    const std::vector<double> nodes = mesh_of_process(model, std::max(latest, 0.0));
    if (terms[argument].op == Op::Time) {
      times.insert(times.end(), nodes.begin(), nodes.end());
    } else {
      pull_back(terms, argument, nodes, 0, end, times);
    }
  }
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  return times;
}

}  // namespace sam::measures
