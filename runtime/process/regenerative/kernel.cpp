#include "runtime/process/regenerative/kernel.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/numerics/legendre.hpp"

namespace sam::process {
namespace {

constexpr std::size_t kMostPanels = 3000;
constexpr double kFaded = 1e-130;
constexpr double kUncheckedDensity = 1e-118;

// No time that is read lies under this share of the horizon. The first panel, of which only the
// mass is checked, ends before that, and its mass is judged by what has flowed until then.
constexpr double kEarlyShare = 0.05;

struct KernelPanel {
  double from = 0;
  double to = 0;
  std::vector<double> start;            // the distribution at `from`
  double noise = 0;                     // the error added within the panel
  std::vector<Polynomial> polynomials;  // by column

  [[nodiscard]] double mass(std::size_t column) const {
    return polynomials[column][0] * (to - from);
  }
  // The last coefficients stand for those that are left out.
  [[nodiscard]] double roughness(std::size_t column) const {
    const Polynomial& terms = polynomials[column];
    return std::abs(terms[kPanelTerms - 1]) + std::abs(terms[kPanelTerms - 2]);
  }
};

// Ages at which a panel must end: where a density jumps, and around a peak that nodes could miss.
std::vector<double> breakpoints(const Region& region) {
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

class KernelTabulator {
 public:
  KernelTabulator(SubordinatedChain& chain, double horizon, double tolerance)
      : chain_(chain),
        region_(chain.region()),
        columns_(chain.columns().size()),
        pointwise_(std::isfinite(horizon)),
        end_(std::min(horizon, region_.end)),
        early_(kEarlyShare * horizon),
        tolerance_(tolerance) {}

  KernelRow run(State place) && {
    std::vector<double> distribution = chain_.start_in(place);
    const std::vector<double> at_start = chain_.densities(distribution, 0);
    lay_panels(distribution);
    while (panels_.size() < kMostPanels && refine()) {
    }
    const bool closes = region_.expiring != kNone && panels_.back().to == region_.end;
    std::vector<double> closing(columns_, 0);
    if (closes) {
      kernel_row_.closes = region_.end;
      closing = chain_.closing(distribution);
    }
    kernel_row_.ages.push_back(0);
    for (const KernelPanel& panel : panels_) kernel_row_.ages.push_back(panel.to);
    const std::vector<double> sums = totals();
    const std::vector<double> early_sums = totals(early_);
    for (std::size_t column = 0; column < columns_; ++column) {
      if (sums[column] == 0 && closing[column] == 0) continue;
      KernelEntry entry{chain_.columns()[column], {}, {0}, at_start[column], closing[column]};
      double doubt = 0;
      for (const KernelPanel& panel : panels_) {
        const double level = panel.polynomials[column][0];
        // A far tail that is only floors would make every later cell look busy.
        const bool faded = pointwise_ && level > 0 && level < kNearFloor && column > 0;
        kernel_row_.faded = kernel_row_.faded || faded;
        entry.panels.push_back(faded ? Polynomial{} : panel.polynomials[column]);
        entry.before.push_back(entry.before.back() + panel.mass(column));
        doubt = std::max(doubt, panel_error(panel, column, early_sums[column]));
      }
      kernel_row_.error = std::max(kernel_row_.error, doubt);
      kernel_row_.entries.push_back(std::move(entry));
    }
    kernel_row_.error += drift_;
    conserve(closes ? 0 : chain_.densities(distribution, panels_.back().to)[0]);
    return std::move(kernel_row_);
  }

 private:
  // Fills the panel, and leaves the distribution at its end.
  KernelPanel fit(double from, double to, std::vector<double>& distribution) {
    KernelPanel panel{from, to, distribution, 0, std::vector(columns_, Polynomial{})};
    double reached = 0;
    for (const auto& [place, weight] : gauss_rule<kPanelTerms>()) {
      panel.noise += chain_.propagator().advance(distribution, 0, (place - reached) * (to - from));
      reached = place;
      const std::vector<double> values =
          chain_.densities(distribution, from + (place * (to - from)));
      const auto basis = legendre<kPanelTerms>(place);
      for (std::size_t column = 0; column < columns_; ++column) {
        for (std::size_t n = 0; n < kPanelTerms && values[column] != 0; ++n) {
          panel.polynomials[column][n] +=
              static_cast<double>((2 * n) + 1) * weight * basis[n] * values[column];
        }
      }
    }
    // In one step from the start, so that errors add up over panels and not over nodes.
    distribution = panel.start;
    step_error_ = chain_.propagator().advance(distribution, 0, to - from);
    return panel;
  }

  // Panels that grow geometrically from the fastest time scale meet every slower one.
  void lay_panels(std::vector<double>& distribution) {
    std::vector<double> marks = breakpoints(region_);
    if (pointwise_) marks.insert(std::ranges::upper_bound(marks, early_), early_);
    double mean = 0;
    for (const Delay& delay : region_.delays) mean = std::max(mean, delay.mean());
    double from = 0;
    std::vector<double> sums(columns_, 0);
    while (from < end_) {
      double to = std::min(end_, from > 0 ? 3 * from : 2 / chain_.fastest());
      const auto mark = std::ranges::upper_bound(marks, from);
      if (mark != marks.end()) to = std::min(to, *mark);
      if (std::isinf(to)) to = 1e-280;
      panels_.push_back(fit(from, to, distribution));
      drift_ += step_error_;
      from = to;
      for (std::size_t column = 0; column < columns_; ++column)
        sums[column] += panels_.back().mass(column);
      const double alive = chain_.densities(distribution, to)[0];
      if (pointwise_ || std::isinf(end_)) kernel_row_.faded = alive < kFaded && from < end_;
      if (kernel_row_.faded || (std::isinf(end_) && is_spent(alive, from + mean, sums))) break;
      if (from > 1e299) {
        kernel_row_.error = kInfinity;
        break;
      }
    }
  }

  [[nodiscard]] bool is_spent(double alive, double time, const std::vector<double>& sums) const {
    const std::vector<double> bounds = chain_.bounds(time);
    for (std::size_t column = 0; column < columns_; ++column) {
      if (sums[column] > 0 && alive * bounds[column] > 1e-17 * sums[column]) return false;
    }
    return true;
  }

  [[nodiscard]] std::vector<double> totals(double until = kInfinity) const {
    std::vector<double> sums(columns_, 0);
    for (const KernelPanel& panel : panels_) {
      if (panel.to > until) break;
      for (std::size_t column = 0; column < columns_; ++column) sums[column] += panel.mass(column);
    }
    return sums;
  }

  // The relative error of a panel. A density may be singular at 0, so there only its mass counts.
  [[nodiscard]] double panel_error(const KernelPanel& panel, std::size_t column,
                                   double total) const {
    if (pointwise_ && panel.from > 0) {
      const double level = panel.polynomials[column][0];
      return level < kUncheckedDensity ? 0 : panel.roughness(column) / level;
    }
    return total < kNearFloor ? 0 : panel.roughness(column) * (panel.to - panel.from) / total;
  }

  // Splits each panel that does not fit. Says whether there was one.
  bool refine() {
    const std::vector<double> sums = totals(early_);
    std::vector<KernelPanel> finer;
    for (KernelPanel& panel : panels_) {
      double worst = 0;
      for (std::size_t column = 0; column < columns_; ++column) {
        worst = std::max(worst, panel_error(panel, column, sums[column]));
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
  // last digits keeps a leak from growing over very many intervals.
  void conserve(double alive) {
    long double ended = 0;
    for (const KernelEntry& entry : kernel_row_.entries) {
      if (entry.column.kind == KernelColumn::Kind::Regeneration) ended += entry.total();
    }
    kernel_row_.error += static_cast<double>(std::abs(ended + alive - 1));
    if (ended < 0.5) return;
    const auto factor = static_cast<double>((1 - alive) / ended);
    for (KernelEntry& entry : kernel_row_.entries) {
      if (entry.column.kind != KernelColumn::Kind::Regeneration) continue;
      entry.closing *= factor;
      for (double& sum : entry.before) sum *= factor;
      for (Polynomial& terms : entry.panels) {
        for (double& term : terms) term *= factor;
      }
    }
  }

  SubordinatedChain& chain_;
  const Region& region_;
  std::size_t columns_;
  bool pointwise_;
  double end_;
  double early_;
  double tolerance_;
  std::vector<KernelPanel> panels_;
  double step_error_ = 0;  // of the last panel's distribution
  double drift_ = 0;       // those added up
  KernelRow kernel_row_;
};

double value_at(const Polynomial& terms, double x) {
  const auto basis = legendre<kPanelTerms>(x);
  double sum = 0;
  for (std::size_t n = 0; n < kPanelTerms; ++n) sum += terms[n] * basis[n];
  return sum;
}

}  // namespace

double KernelRow::density(const KernelEntry& entry, double age) const {
  if (age <= 0) return entry.at_start;
  const auto panel = static_cast<std::size_t>(
      std::ranges::upper_bound(ages, age * (1 + kSameInstant)) - ages.begin() - 1);
  if (panel == entry.panels.size()) return 0;
  return value_at(entry.panels[panel], (age - ages[panel]) / (ages[panel + 1] - ages[panel]));
}

double KernelRow::integral(const KernelEntry& entry, double age) const {
  if (age <= 0) return 0;
  const auto panel =
      static_cast<std::size_t>(std::ranges::upper_bound(ages, age) - ages.begin() - 1);
  if (panel == entry.panels.size()) return entry.before.back();
  const double length = age - ages[panel];
  double mean = 0;
  for (const auto& [place, weight] : gauss_rule<kPanelTerms / 2>()) {
    mean +=
        weight * value_at(entry.panels[panel], place * length / (ages[panel + 1] - ages[panel]));
  }
  return entry.before[panel] + (mean * length);
}

std::vector<Moments> KernelRow::moments(const KernelEntry& entry, double width, double offset,
                                        std::size_t most, bool ramp) const {
  std::vector<Moments> cells;
  if (entry.before.back() == 0) return cells;
  std::size_t panel = 0;
  double from = 0;
  while (panel < entry.panels.size() && cells.size() < most) {
    const double left = (static_cast<double>(cells.size()) * width) - offset;
    Moments& cell = cells.emplace_back();
    while (panel < entry.panels.size()) {
      // A cell that is meant to end with the panel must not take a sliver of the next.
      const bool together = same_instant(ages[panel + 1], left + width);
      const double to = together ? ages[panel + 1] : std::min(ages[panel + 1], left + width);
      for (const auto& [place, weight] : gauss_rule<(kPanelTerms + kMoments) / 2>()) {
        if (entry.panels[panel][0] == 0) break;
        const double step = place * (to - from);
        const double x = (from - ages[panel] + step) / (ages[panel + 1] - ages[panel]);
        const double in_cell = (from - left + step) / width;
        const double mass =
            weight * (to - from) * value_at(entry.panels[panel], x) * (ramp ? in_cell : 1);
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

KernelRow follow_interval(SubordinatedChain& chain, State place, double horizon, double tolerance) {
  return KernelTabulator(chain, horizon, tolerance).run(place);
}

}  // namespace sam::process
