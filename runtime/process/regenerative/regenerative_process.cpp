#include "runtime/process/regenerative/regenerative_process.hpp"
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/process/regenerative/grid_refinement.hpp"

namespace sam::process {
namespace {

constexpr double kTimesOnOneGrid = 10;  // the ratio of the last to the first
constexpr double kUnresolved = 2e-4;    // of a time: too short for a grid that spans it
constexpr std::size_t kMostPolynomials = 8'000'000;

// The atoms of the one instant just before `time`, if something fast may still follow from them.
std::span<const Atom> atoms_just_before(const Kernel& kernel, double time) {
  const auto is_fast = [&](const KernelRow& kernel_row) {
    return kernel_row.ages[1] < kUnresolved * time;
  };
  const auto first =
      std::ranges::upper_bound(kernel.atoms, time * (1 - kUnresolved), {}, &Atom::time);
  const auto last = std::find_if(first, kernel.atoms.end(), [&](const Atom& atom) {
    return !due_by<Instant>(atom.time, time);
  });
  if (first == last || first->time != std::prev(last)->time || same_instant(first->time, time) ||
      !kernel.unlisted.empty() || std::ranges::none_of(kernel.rows, is_fast)) {
    return {};
  }
  return {first, last};
}

class RegenerativeProcess final : public Process {
 public:
  RegenerativeProcess(const StateGraph& graph, std::unique_ptr<PhaseGraph> expanded,
                      const SolverOptions& options)
      : Process(graph, std::move(expanded), options),
        expanded_(*phases()),
        intervals_(find_intervals(expanded_)) {
    for (const auto& [state, probability] : start()) {
      start_.emplace_back(intervals_.regeneration_of[state], probability);
    }
  }

  Table transient(const TransientQuery& asked, double tolerance) override {
    const std::span<const double> times = asked.times;
    std::vector<Reward> all(asked.rewards.begin(), asked.rewards.end());
    std::vector<ProfiledReward> profiled;
    for (std::size_t owner = 0; owner < asked.rewards.size(); ++owner) {
      for (const ctmc::VaryingWeights& part : asked.rewards[owner].varying) {
        profiled.push_back({all.size(), owner, &part.profile});
        all.push_back({part.weights, true});
      }
    }
    RenewalQuery query{.rewards = asked.rewards.size(),
                       .profiled = profiled,
                       .tolerance = tolerance,
                       .negligible = asked.floor > kSmallestAccurate ? asked.floor / 100 : 0,
                       .progress = options().progress};
    describe_clocks(query);
    Table table;
    while (table.size() < times.size()) {
      const std::span<const double> rest = times.subspan(table.size());
      query.times = {rest.begin(), std::ranges::upper_bound(rest, rest.front() * kTimesOnOneGrid)};
      Table part(query.times.size(), Row(query.rewards, {0, kInfinity, Method::Renewal}));
      try {
        part = rest.front() == 0 ? Table{at_start(asked.rewards)} : solve_renewal(all, query);
      } catch (const LimitError&) {
        // A time that is too late must not cost the earlier ones their values.
        if (table.empty() || times[table.size() - 1] == 0 || asked.enough) throw;
      }
      for (Row& row : part) {
        table.push_back(std::move(row));
        if (asked.enough && asked.enough(table.size() - 1, table.back())) return table;
      }
    }
    return table;
  }

  std::optional<EmbeddedChain> embedded_chain(std::vector<Reward> rewards,
                                              Limit /*limit*/) override {
    const std::size_t regenerations = intervals_.regenerations.size();
    EmbeddedChain embedded{.size = regenerations,
                           .rewards = {rewards.size(), std::vector<double>(regenerations, 0)},
                           .error = kEpsilon,
                           .method = Method::Regenerative,
                           .start = start_};
    for (State regeneration = 0; regeneration < regenerations; ++regeneration) {
      const State state = intervals_.regenerations[regeneration];
      if (is_merged(state))
        embedded.merged.emplace_back(regeneration, origin(state) - graph().unmerged());
    }
    const double tolerance = std::clamp(options().tolerance / 2000, 2e-14, 1e-11);
    for_each_regeneration(
        rewards, tolerance, [&](std::uint32_t regeneration, SubordinatedChain& chain, State place) {
          const auto totals = whole_interval(chain, place, tolerance, embedded.error);
          const double duration = totals.front().second;
          for (const auto& [column, total] : totals) {
            if (column.kind == KernelColumn::Kind::Regeneration) {
              embedded.add(regeneration, column.index, total, duration,
                           chain.propagator().least_accurate());
            } else if (column.kind == KernelColumn::Kind::Reward) {
              embedded.rewards[column.index][regeneration] = total / duration;
            }
          }
        });
    return embedded;
  }

 private:
  // Calls `visit` with each regeneration and the chain of its region.
  template <class Visit>
  void for_each_regeneration(std::span<const Reward> rewards, double tolerance,
                             const Visit& visit) const {
    const std::vector<SparseVector> by_state = rewards_by_state(expanded_, rewards);
    std::size_t done = 0;
    for (const Region& region : intervals_.regions) {
      SubordinatedChain chain(expanded_, intervals_, region, rewards, by_state,
                              {std::max(tolerance, 1e-12), Method::Auto, options().progress});
      for (State place = 0; place < region.states.size(); ++place) {
        const std::uint32_t regeneration = intervals_.regeneration_of[region.states[place]];
        if (regeneration == kNone) continue;
        visit(regeneration, chain, place);
        if (options().progress) {
          options().progress(
              fmt::format("{} of {} intervals", ++done, intervals_.regenerations.size()));
        }
      }
    }
  }

  // What each column gives over a whole interval. Without clocks it is given per unit time.
  static std::vector<std::pair<KernelColumn, double>> whole_interval(SubordinatedChain& chain,
                                                                     State place, double tolerance,
                                                                     double& error) {
    const Region& region = chain.region();
    std::vector<std::pair<KernelColumn, double>> totals;
    if (!std::ranges::all_of(region.delays, &Delay::is_fixed)) {
      const KernelRow kernel_row = follow_interval(chain, place, kInfinity, tolerance);
      error = std::max(error, kernel_row.error);
      for (const KernelEntry& entry : kernel_row.entries) {
        totals.emplace_back(entry.column, floored(entry.total()));
      }
      return totals;
    }
    std::vector<double> distribution = chain.start_in(place);
    std::vector<double> occupancy = distribution;
    if (!region.clocks.empty()) {
      occupancy[place] = 0;
      error =
          std::max(error, chain.propagator().advance_again(distribution, 0, region.end, occupancy));
    }
    const std::vector<double> closing = chain.closing(distribution);
    const std::vector<double> before = chain.over(occupancy);
    for (std::size_t i = 0; i < before.size(); ++i) {
      totals.emplace_back(chain.columns()[i], floored(before[i] + closing[i]));
    }
    return totals;
  }

  void describe_clocks(RenewalQuery& query) const {
    for (const Region& region : intervals_.regions) {
      for (std::size_t i = 0; i < region.delays.size(); ++i) {
        const Delay& delay = region.delays[i];
        if (!region.can_fire(i)) continue;
        query.shortest = std::min(query.shortest, delay.mean());
        for (const double age : {delay.earliest(), delay.latest()}) {
          if (age > 0 && age <= region.end && std::isfinite(age)) query.breaks.push_back(age);
        }
      }
    }
    std::ranges::sort(query.breaks, std::greater{});
    query.breaks.erase(std::ranges::unique(query.breaks).begin(), query.breaks.end());
  }

  [[nodiscard]] Row at_start(std::span<const Reward> rewards) const {
    Row row(rewards.size(), {0, 0, Method::Renewal});
    const std::vector<double> chances = ctmc::dense(start_, intervals_.regenerations.size());
    for_each_regeneration(
        rewards, 1, [&](std::uint32_t regeneration, const SubordinatedChain& chain, State place) {
          if (chances[regeneration] == 0) return;
          const std::vector<double> rates = chain.densities(chain.start_in(place), 0);
          for (std::size_t i = 0; i < rates.size(); ++i) {
            const auto& [kind, reward] = chain.columns()[i];
            if (kind != KernelColumn::Kind::Reward || rewards[reward].cumulative) continue;
            row[reward] = row[reward] + rounded(chances[regeneration] * rates[i]);
          }
        });
    return row;
  }

  [[nodiscard]] Table solve_renewal(std::span<const Reward> rewards, RenewalQuery query) const {
    const Kernel kernel = kernel_for(rewards, query, start_);
    const std::span<const double> times = query.times;
    const auto is_plain = [&](double time) {
      return !query.profiled.empty() || atoms_just_before(kernel, time).empty();
    };
    std::vector<double> plain;
    std::ranges::copy_if(times, std::back_inserter(plain), is_plain);
    query.times = plain;
    Table table = plain.empty() ? Table() : refine_renewal(kernel, query);
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (is_plain(times[i])) continue;
      table.insert(table.begin() + static_cast<std::ptrdiff_t>(i),
                   just_after_atoms(kernel, rewards, query, times[i]));
    }
    return table;
  }

  // The equation is linear, so what follows from those atoms can have a short grid of its own.
  [[nodiscard]] Row just_after_atoms(Kernel kernel, std::span<const Reward> rewards,
                                     RenewalQuery query, double time) const {
    const std::span<const Atom> atoms = atoms_just_before(kernel, time);
    ctmc::Start start;
    for (const Atom& atom : atoms) start.emplace_back(atom.regeneration, atom.mass);
    const auto since = static_cast<double>(time - atoms.front().time);
    kernel.atoms.resize(atoms.data() - kernel.atoms.data());

    query.tolerance /= 2;
    query.negligible /= 2;
    query.times = {&since, 1};
    Row row = refine_renewal(kernel_for(rewards, query, start), query).front();
    const double least = std::ranges::min(row, {}, &Estimate::value).value;
    query.negligible = std::max(query.negligible, least * query.tolerance / 8);
    query.times = {&time, 1};
    const Row early = refine_renewal(kernel, query).front();
    for (std::size_t g = 0; g < row.size(); ++g) row[g] = row[g] + early[g];
    return row;
  }

  [[nodiscard]] Kernel kernel_for(std::span<const Reward> rewards, const RenewalQuery& query,
                                  const ctmc::Start& start) const {
    const std::size_t regenerations = intervals_.regenerations.size();
    Kernel kernel{std::vector<KernelRow>(regenerations), std::vector<double>(regenerations, -1)};
    for (const Reward& reward : rewards) kernel.cumulative.push_back(reward.cumulative);
    kernel.profiled.assign(query.rewards, false);
    kernel.profiled.resize(rewards.size(), true);
    const double horizon = kKernelReach * query.times.back();
    const double tolerance = std::clamp(query.tolerance / 1000, 1e-13, 1e-9);
    std::size_t polynomials = 0;
    for_each_regeneration(
        rewards, tolerance, [&](std::uint32_t regeneration, SubordinatedChain& chain, State place) {
          const KernelRow& kernel_row = kernel.rows[regeneration] =
              follow_interval(chain, place, horizon, tolerance);
          if (chain.region().clocks.empty()) kernel.leaving[regeneration] = chain.fastest();
          polynomials += kernel_row.ages.size() * kernel_row.entries.size();
          if (polynomials > kMostPolynomials) {
            throw LimitError(
                fmt::format("the clocks can start afresh in {} states, too many to follow "
                            "them in time",
                            regenerations),
                "use '⟦simulate()⟧', or use erlang(k, mean) clocks");
          }
        });
    list_atoms(kernel, start, horizon);
    return kernel;
  }

  const PhaseGraph& expanded_;

  RegenerationIntervals intervals_;
  ctmc::Start start_;  // over the regenerations
};

}  // namespace

std::unique_ptr<Process> make_regenerative_process(std::unique_ptr<PhaseGraph> phases,
                                                   const SolverOptions& options) {
  const StateGraph& graph = *phases->graph;
  return std::make_unique<RegenerativeProcess>(graph, std::move(phases), options);
}

}  // namespace sam::process
