#include "runtime/clocks/course.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/legendre.hpp"

namespace sam::clocks {
namespace {

constexpr std::size_t kMostPanels = 3000;
constexpr double kFaded = 1e-130;
constexpr double kUncheckedDensity = 1e-118;

struct Panel {
  double from = 0;
  double to = 0;
  std::vector<double> start;            // the distribution at `from`
  double noise = 0;                     // the error added within the panel
  std::vector<Polynomial> polynomials;  // by outlet

  [[nodiscard]] double mass(std::size_t outlet) const {
    return polynomials[outlet][0] * (to - from);
  }
  // The last coefficients stand for those that are left out.
  [[nodiscard]] double roughness(std::size_t outlet) const {
    const Polynomial& terms = polynomials[outlet];
    return std::abs(terms[kPanelTerms - 1]) + std::abs(terms[kPanelTerms - 2]);
  }
};

// Ages at which a panel must end: where a density jumps, and around a peak that nodes could miss.
std::vector<double> landmarks(const Region& region) {
  std::vector<double> ages;
  for (const Delay& delay : region.delays) {
    if (std::isfinite(delay.latest())) {
      ages.insert(ages.end(), {delay.earliest(), delay.latest()});
      continue;
    }
    const double median = delay.lower_quantile(0.5);
    ages.push_back(median);
    for (const double tail : {1e-2, 1e-6, 1e-12, 1e-20, 1e-50, 1e-130}) {
      for (const double age : {delay.lower_quantile(tail), delay.upper_quantile(tail)}) {
        if (age > median / 3 && age < median * 3) ages.push_back(age);
      }
    }
  }
  std::erase_if(ages, [](double age) { return age < 1e-280; });
  std::ranges::sort(ages);
  return ages;
}

class Tabulator {
 public:
  Tabulator(Subordinated& chain, double horizon, double tolerance)
      : chain_(chain),
        region_(chain.region()),
        outlets_(chain.outlets().size()),
        pointwise_(std::isfinite(horizon)),
        end_(std::min(horizon, region_.end)),
        tolerance_(tolerance) {}

  Course run(State place) && {
    std::vector<double> distribution = chain_.start_in(place);
    const std::vector<double> at_start = chain_.densities(distribution, 0);
    march(distribution);
    while (panels_.size() < kMostPanels && refine()) {
    }
    const bool closes = region_.closer != kNone && panels_.back().to == region_.end;
    std::vector<double> closing(outlets_, 0);
    if (closes) {
      course_.closes = region_.end;
      closing = chain_.closing(distribution);
    }
    course_.ages.push_back(0);
    for (const Panel& panel : panels_) course_.ages.push_back(panel.to);
    const std::vector<double> sums = totals();
    for (std::size_t outlet = 0; outlet < outlets_; ++outlet) {
      if (sums[outlet] == 0 && closing[outlet] == 0) continue;
      Stream stream{chain_.outlets()[outlet], {}, {0}, at_start[outlet], closing[outlet]};
      double doubt = 0;
      for (const Panel& panel : panels_) {
        const double level = panel.polynomials[outlet][0];
        // A far tail that is only floors would make every later cell look busy.
        const bool faded = pointwise_ && level > 0 && level < kNearFloor && outlet > 0;
        course_.faded = course_.faded || faded;
        stream.panels.push_back(faded ? Polynomial{} : panel.polynomials[outlet]);
        stream.before.push_back(stream.before.back() + panel.mass(outlet));
        doubt = std::max(doubt, misfit(panel, outlet, sums[outlet]));
      }
      course_.error = std::max(course_.error, doubt);
      course_.streams.push_back(std::move(stream));
    }
    course_.error += drift_;
    conserve(closes ? 0 : chain_.densities(distribution, panels_.back().to)[0]);
    return std::move(course_);
  }

 private:
  // Fills the panel, and leaves the distribution at its end.
  Panel fit(double from, double to, std::vector<double>& distribution) {
    Panel panel{from, to, distribution, 0, std::vector(outlets_, Polynomial{})};
    double reached = 0;
    for (const auto& [place, weight] : gauss_rule<kPanelTerms>()) {
      panel.noise += chain_.flow().advance(distribution, 0, (place - reached) * (to - from));
      reached = place;
      const std::vector<double> values =
          chain_.densities(distribution, from + (place * (to - from)));
      const auto basis = legendre<kPanelTerms>(place);
      for (std::size_t outlet = 0; outlet < outlets_; ++outlet) {
        for (std::size_t n = 0; n < kPanelTerms && values[outlet] != 0; ++n) {
          panel.polynomials[outlet][n] +=
              static_cast<double>((2 * n) + 1) * weight * basis[n] * values[outlet];
        }
      }
    }
    // In one step from the start, so that errors add up over panels and not over nodes.
    distribution = panel.start;
    step_error_ = chain_.flow().advance(distribution, 0, to - from);
    return panel;
  }

  // Panels that grow geometrically from the fastest time scale meet every slower one.
  void march(std::vector<double>& distribution) {
    const std::vector<double> marks = landmarks(region_);
    double mean = 0;
    for (const Delay& delay : region_.delays) mean = std::max(mean, delay.mean());
    double from = 0;
    std::vector<double> sums(outlets_, 0);
    while (from < end_) {
      double to = std::min(end_, from > 0 ? 3 * from : 2 / chain_.flow().fastest());
      const auto mark = std::ranges::upper_bound(marks, from);
      if (mark != marks.end()) to = std::min(to, *mark);
      if (std::isinf(to)) to = 1e-280;
      panels_.push_back(fit(from, to, distribution));
      drift_ += step_error_;
      from = to;
      for (std::size_t outlet = 0; outlet < outlets_; ++outlet)
        sums[outlet] += panels_.back().mass(outlet);
      const double alive = chain_.densities(distribution, to)[0];
      if (pointwise_ || std::isinf(end_)) course_.faded = alive < kFaded && from < end_;
      if (course_.faded || (std::isinf(end_) && is_spent(alive, from + mean, sums))) break;
      if (from > 1e299) {
        course_.error = kNever;
        break;
      }
    }
  }

  [[nodiscard]] bool is_spent(double alive, double time, const std::vector<double>& sums) const {
    const std::vector<double> bounds = chain_.bounds(time);
    for (std::size_t outlet = 0; outlet < outlets_; ++outlet) {
      if (sums[outlet] > 0 && alive * bounds[outlet] > 1e-17 * sums[outlet]) return false;
    }
    return true;
  }

  [[nodiscard]] std::vector<double> totals() const {
    std::vector<double> sums(outlets_, 0);
    for (const Panel& panel : panels_) {
      for (std::size_t outlet = 0; outlet < outlets_; ++outlet) sums[outlet] += panel.mass(outlet);
    }
    return sums;
  }

  // The relative error of a panel. A density may be singular at 0, so there only its mass counts.
  [[nodiscard]] double misfit(const Panel& panel, std::size_t outlet, double total) const {
    if (pointwise_ && panel.from > 0) {
      const double level = panel.polynomials[outlet][0];
      return level < kUncheckedDensity ? 0 : panel.roughness(outlet) / level;
    }
    return total < kNearFloor ? 0 : panel.roughness(outlet) * (panel.to - panel.from) / total;
  }

  // Splits each panel that does not fit. Says whether there was one.
  bool refine() {
    const std::vector<double> sums = totals();
    std::vector<Panel> finer;
    for (Panel& panel : panels_) {
      double worst = 0;
      for (std::size_t outlet = 0; outlet < outlets_; ++outlet) {
        worst = std::max(worst, misfit(panel, outlet, sums[outlet]));
      }
      if (worst <= std::max(tolerance_, std::min(panel.noise, 1e-8)) || panel.to < 1e-290 ||
          panel.to - panel.from < 1e-9 * panel.to) {
        finer.push_back(std::move(panel));
        continue;
      }
      const double middle =
          panel.from > 0 ? std::sqrt(panel.from) * std::sqrt(panel.to) : panel.to / 4;
      finer.push_back(fit(panel.from, middle, panel.start));
      finer.push_back(fit(middle, panel.to, panel.start));
    }
    const bool split = finer.size() > panels_.size();
    panels_ = std::move(finer);
    return split;
  }

  // The ways to end must add up to what has ended. That checks the quadrature, and mending the
  // last digits keeps a leak from growing over very many episodes.
  void conserve(double alive) {
    long double ended = 0;
    for (const Stream& stream : course_.streams) {
      if (stream.outlet.kind == Outlet::Kind::Head) ended += stream.total();
    }
    course_.error += static_cast<double>(std::abs(ended + alive - 1));
    if (ended < 0.5) return;
    const auto factor = static_cast<double>((1 - alive) / ended);
    for (Stream& stream : course_.streams) {
      if (stream.outlet.kind != Outlet::Kind::Head) continue;
      stream.closing *= factor;
      for (double& sum : stream.before) sum *= factor;
      for (Polynomial& terms : stream.panels) {
        for (double& term : terms) term *= factor;
      }
    }
  }

  Subordinated& chain_;
  const Region& region_;
  std::size_t outlets_;
  bool pointwise_;
  double end_;
  double tolerance_;
  std::vector<Panel> panels_;
  double step_error_ = 0;  // of the last panel's distribution
  double drift_ = 0;       // those added up
  Course course_;
};

double value_at(const Polynomial& terms, double x) {
  const auto basis = legendre<kPanelTerms>(x);
  double sum = 0;
  for (std::size_t n = 0; n < kPanelTerms; ++n) sum += terms[n] * basis[n];
  return sum;
}

}  // namespace

double Course::density(const Stream& stream, double age) const {
  if (age <= 0) return stream.at_start;
  const auto panel = static_cast<std::size_t>(
      std::ranges::upper_bound(ages, age * (1 + kSameInstant)) - ages.begin() - 1);
  if (panel == stream.panels.size()) return 0;
  return value_at(stream.panels[panel], (age - ages[panel]) / (ages[panel + 1] - ages[panel]));
}

double Course::integral(const Stream& stream, double age) const {
  if (age <= 0) return 0;
  const auto panel =
      static_cast<std::size_t>(std::ranges::upper_bound(ages, age) - ages.begin() - 1);
  if (panel == stream.panels.size()) return stream.before.back();
  const double length = age - ages[panel];
  double mean = 0;
  for (const auto& [place, weight] : gauss_rule<kPanelTerms / 2>()) {
    mean +=
        weight * value_at(stream.panels[panel], place * length / (ages[panel + 1] - ages[panel]));
  }
  return stream.before[panel] + (mean * length);
}

std::vector<Moments> Course::moments(const Stream& stream, double width, double offset,
                                     std::size_t most, bool ramp) const {
  std::vector<Moments> cells;
  if (stream.before.back() == 0) return cells;
  std::size_t panel = 0;
  double from = 0;
  while (panel < stream.panels.size() && cells.size() < most) {
    const double left = (static_cast<double>(cells.size()) * width) - offset;
    Moments& cell = cells.emplace_back();
    while (panel < stream.panels.size()) {
      // A cell that is meant to end with the panel must not take a sliver of the next.
      const bool together = same_instant(ages[panel + 1], left + width);
      const double to = together ? ages[panel + 1] : std::min(ages[panel + 1], left + width);
      for (const auto& [place, weight] : gauss_rule<(kPanelTerms + kMoments) / 2>()) {
        if (stream.panels[panel][0] == 0) break;
        const double step = place * (to - from);
        const double x = (from - ages[panel] + step) / (ages[panel + 1] - ages[panel]);
        const double in_cell = (from - left + step) / width;
        const double mass =
            weight * (to - from) * value_at(stream.panels[panel], x) * (ramp ? in_cell : 1);
        const auto basis = legendre<kMoments>(in_cell);
        for (std::size_t n = 0; n < kMoments; ++n) cell[n] += mass * basis[n];
      }
      from = to;
      if (to < ages[panel + 1]) break;
      ++panel;
      if (together) break;
    }
  }
  return cells;
}

Course follow_episode(Subordinated& chain, State place, double horizon, double tolerance) {
  return Tabulator(chain, horizon, tolerance).run(place);
}

}  // namespace sam::clocks
