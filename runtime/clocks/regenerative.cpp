// The engine for `after` clocks that start and stop together: a Markov-regenerative process.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/clocks/embedded.hpp"
#include "runtime/clocks/refinement.hpp"

namespace sam::clocks {
namespace {

constexpr double kTimesOnOneGrid = 10;  // the ratio of the last to the first
constexpr double kUnresolved = 2e-4;    // of a time: too short for a grid that spans it
constexpr std::size_t kMostPolynomials = 8'000'000;

// The atoms of the one instant just before `time`, if something fast may still follow from them.
std::span<const Atom> atoms_just_before(const Kernel& kernel, double time) {
  const auto is_fast = [&](const Course& course) { return course.ages[1] < kUnresolved * time; };
  const auto first =
      std::ranges::upper_bound(kernel.atoms, time * (1 - kUnresolved), {}, &Atom::time);
  const auto last = std::find_if(first, kernel.atoms.end(), [&](const Atom& atom) {
    return !due_by<Instant>(atom.time, time);
  });
  if (first == last || first->time != std::prev(last)->time || same_instant(first->time, time) ||
      !kernel.smeared.empty() || std::ranges::none_of(kernel.courses, is_fast)) {
    return {};
  }
  return {first, last};
}

// A part under `negligible` may have been left without digits.
Estimate sum_of_parts(const Estimate& late, const Estimate& early, double negligible) {
  const double sum = late.value + early.value;
  if (sum == 0) return {0, std::max(late.error, early.error), late.method};
  const auto doubt = [](const Estimate& part) {
    return std::isinf(part.error) ? kNever : part.value * part.error;
  };
  const double early_doubt =
      early.value < negligible ? std::min(doubt(early), negligible) : doubt(early);
  return {sum, (doubt(late) + early_doubt) / sum, late.method};
}

class RegenerativeEngine final : public Engine {
 public:
  RegenerativeEngine(const Process& process, Options options)
      : process_(process), options_(std::move(options)), episodes_(find_episodes(process)) {
    for (const auto& [state, probability] : process.start) {
      start_.emplace_back(episodes_.head_of[state], probability);
    }
  }

  Curves transient(std::span<const Gain> gains, Reading reading, std::span<const double> times,
                   Aim aim) override {
    std::vector<Gain> all(gains.begin(), gains.end());
    std::vector<ProfiledGain> profiled;
    for (std::size_t owner = 0; owner < gains.size(); ++owner) {
      for (const ctmc::VaryingWeights& part : gains[owner].varying) {
        profiled.push_back({all.size(), owner, &part.profile});
        all.push_back({part.weights});
      }
    }
    RenewalQuery query{reading, {}, gains.size(), profiled, {}, kNever, aim, options_.progress};
    describe_clocks(query);
    Curves curves(gains.size());
    for (std::size_t first = 0; first < times.size(); first += query.times.size()) {
      const auto last = std::ranges::upper_bound(times, times[first] * kTimesOnOneGrid);
      query.times = {times.begin() + static_cast<std::ptrdiff_t>(first), last};
      Curves part(gains.size(), Estimates(query.times.size(), {0, kNever, Method::Renewal}));
      try {
        part = times[first] == 0 ? at_start(gains, reading) : solve_renewal(all, query);
      } catch (const LimitError&) {
        // A time that is too late must not cost the earlier ones their values.
        if (first == 0 || times[first - 1] == 0) throw;
      }
      for (std::size_t g = 0; g < gains.size(); ++g) {
        curves[g].insert(curves[g].end(), part[g].begin(), part[g].end());
      }
    }
    return curves;
  }

  Estimates long_run(std::span<const Gain> gains) override {
    return embedded_long_run(embed(gains), options_);
  }
  Estimates until_merged(std::span<const Gain> gains) override {
    return embedded_totals(embed(gains), options_);
  }
  Estimates endings() override {
    return embedded_endings(embed({}), process_.graph->merged.size(), options_);
  }

 private:
  // Calls `visit` with each head and the chain of its region.
  template <class Visit>
  void for_each_head(std::span<const Gain> gains, double tolerance, const Visit& visit) const {
    const std::vector<Sparse> by_state = gains_by_state(process_, gains);
    std::size_t done = 0;
    for (const Region& region : episodes_.regions) {
      Subordinated chain(process_, episodes_, region, gains, by_state,
                         {std::max(tolerance, 1e-12), Method::Auto, options_.progress});
      for (State place = 0; place < region.states.size(); ++place) {
        const std::uint32_t head = episodes_.head_of[region.states[place]];
        if (head == kNone) continue;
        visit(head, chain, place);
        if (options_.progress) {
          options_.progress(fmt::format("{} of {} episodes", ++done, episodes_.heads.size()));
        }
      }
    }
  }

  // What each outlet gives over a whole episode. Without clocks it is given per unit time.
  static std::vector<std::pair<Outlet, double>> whole_episode(Subordinated& chain, State place,
                                                              double tolerance, double& error) {
    const Region& region = chain.region();
    std::vector<std::pair<Outlet, double>> totals;
    if (!std::ranges::all_of(region.delays, &Delay::is_fixed)) {
      const Course course = follow_episode(chain, place, kNever, tolerance);
      error = std::max(error, course.error);
      for (const Stream& stream : course.streams) {
        totals.emplace_back(stream.outlet, floored(stream.total()));
      }
      return totals;
    }
    std::vector<double> distribution = chain.start_in(place);
    std::vector<double> occupancy = distribution;
    if (!region.clocks.empty()) {
      occupancy[place] = 0;
      error = std::max(error, chain.flow().advance_again(distribution, 0, region.end, occupancy));
    }
    const std::vector<double> closing = chain.closing(distribution);
    const std::vector<double> before = chain.over(occupancy);
    for (std::size_t i = 0; i < before.size(); ++i) {
      totals.emplace_back(chain.outlets()[i], floored(before[i] + closing[i]));
    }
    return totals;
  }

  [[nodiscard]] Embedded embed(std::span<const Gain> gains) const {
    const std::size_t heads = episodes_.heads.size();
    Embedded embedded{.earnings = {gains.size(), std::vector<double>(heads, 0)},
                      .start = start_,
                      .error = kRounding,
                      .method = Method::Regenerative};
    for (const State state : episodes_.heads)
      embedded.merged.push_back(process_.merged_index(state));
    const double tolerance = std::clamp(options_.tolerance / 2000, 2e-14, 1e-11);
    for_each_head(gains, tolerance, [&](std::uint32_t head, Subordinated& chain, State place) {
      const auto totals = whole_episode(chain, place, tolerance, embedded.error);
      const double duration = totals.front().second;
      for (const auto& [outlet, total] : totals) {
        if (outlet.kind == Outlet::Kind::Head) embedded.add(head, outlet.index, total, duration);
        if (outlet.kind == Outlet::Kind::Gain)
          embedded.earnings[outlet.index][head] = total / duration;
      }
    });
    return embedded;
  }

  void describe_clocks(RenewalQuery& query) const {
    for (const Region& region : episodes_.regions) {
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

  [[nodiscard]] Curves at_start(std::span<const Gain> gains, Reading reading) const {
    Curves curves(gains.size(), {{0, 0, Method::Renewal}});
    if (reading == Reading::Total) return curves;
    for_each_head(gains, 1, [&](std::uint32_t head, const Subordinated& chain, State place) {
      const auto entry = std::ranges::find(start_, head, &ctmc::Start::value_type::first);
      if (entry == start_.end()) return;
      const std::vector<double> rates = chain.densities(chain.start_in(place), 0);
      for (std::size_t i = 0; i < rates.size(); ++i) {
        const auto& [kind, gain] = chain.outlets()[i];
        if (kind == Outlet::Kind::Gain) curves[gain][0].value += entry->second * rates[i];
      }
    });
    return curves;
  }

  [[nodiscard]] Curves solve_renewal(std::span<const Gain> gains, RenewalQuery query) const {
    const Kernel kernel = kernel_for(gains, query, start_);
    const std::span<const double> times = query.times;
    const auto is_plain = [&](double time) {
      return !query.profiled.empty() || atoms_just_before(kernel, time).empty();
    };
    std::vector<double> plain;
    std::ranges::copy_if(times, std::back_inserter(plain), is_plain);
    query.times = plain;
    Curves curves = plain.empty() ? Curves(query.gains) : refine_renewal(kernel, query);
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (is_plain(times[i])) continue;
      const Estimates values = just_after_atoms(kernel, gains, query, times[i]);
      for (std::size_t g = 0; g < curves.size(); ++g) {
        curves[g].insert(curves[g].begin() + static_cast<std::ptrdiff_t>(i), values[g]);
      }
    }
    return curves;
  }

  // The equation is linear, so what follows from those atoms can have a short grid of its own.
  [[nodiscard]] Estimates just_after_atoms(Kernel kernel, std::span<const Gain> gains,
                                           RenewalQuery query, double time) const {
    const std::span<const Atom> atoms = atoms_just_before(kernel, time);
    ctmc::Start start;
    for (const Atom& atom : atoms) start.emplace_back(atom.head, atom.mass);
    const auto since = static_cast<double>(time - atoms.front().time);
    kernel.atoms.resize(atoms.data() - kernel.atoms.data());
    query.aim = {query.aim.tolerance / 2, query.aim.negligible / 2};
    query.times = {&since, 1};
    const Curves late = refine_renewal(kernel_for(gains, query, start), query);

    double least = kNever;
    for (const Estimates& curve : late) least = std::min(least, curve.front().value);
    const double negligible = least * query.aim.tolerance / 4;
    query.aim.negligible = std::max(query.aim.negligible, negligible);
    query.times = {&time, 1};
    const Curves early = refine_renewal(kernel, query);
    Estimates sums;
    for (std::size_t g = 0; g < late.size(); ++g) {
      sums.push_back(sum_of_parts(late[g].front(), early[g].front(), negligible));
    }
    return sums;
  }

  [[nodiscard]] Kernel kernel_for(std::span<const Gain> gains, const RenewalQuery& query,
                                  const ctmc::Start& start) const {
    const std::size_t heads = episodes_.heads.size();
    Kernel kernel{std::vector<Course>(heads), std::vector<double>(heads, -1)};
    kernel.gains = gains.size();
    kernel.profiled.assign(query.gains, false);
    kernel.profiled.resize(gains.size(), true);
    const double horizon = kKernelReach * query.times.back();
    const double tolerance = std::clamp(query.aim.tolerance / 1000, 1e-13, 1e-9);
    std::size_t polynomials = 0;
    for_each_head(gains, tolerance, [&](std::uint32_t head, Subordinated& chain, State place) {
      const Course& course = kernel.courses[head] =
          follow_episode(chain, place, horizon, tolerance);
      if (chain.region().clocks.empty()) kernel.leaving[head] = chain.flow().fastest();
      polynomials += course.ages.size() * course.streams.size();
      if (polynomials > kMostPolynomials) {
        throw LimitError(fmt::format("the clocks can start afresh in {} states, too many to follow "
                                     "them in time",
                                     heads),
                         "use '⟦simulate()⟧', or erlang(k, mean) clocks");
      }
    });
    list_atoms(kernel, start, horizon);
    return kernel;
  }

  const Process& process_;
  Options options_;
  Episodes episodes_;
  ctmc::Start start_;  // over the heads
};

}  // namespace

std::unique_ptr<Engine> regenerative_engine(const Process& process, const Options& options) {
  return std::make_unique<RegenerativeEngine>(process, options);
}

}  // namespace sam::clocks
