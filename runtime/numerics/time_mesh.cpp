#include "runtime/numerics/time_mesh.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "grammar/diagnostic.hpp"
#include "runtime/numerics/chebyshev.hpp"
#include "runtime/numerics/estimate.hpp"

namespace sam {
namespace {

constexpr std::size_t kMostCells = 2'000'000;
constexpr std::size_t kCellsToShowHeadway = 20'000;
constexpr double kEarliest = 1e-250;

bool is_sliver(double from, double to) { return to - from <= 4 * kEpsilon * to || to < kEarliest; }

}  // namespace

// Cuts one interval: first at the jumps, then between them until the samples are faithful.
class TimeMesh::Cutter {
 public:
  Cutter(TimeMesh& mesh, double from, double to) : mesh_(mesh), covered_(from), end_(to) {
    // An integral this small is of no account, either beside the whole or as a number of firings.
    for (const auto& [profile, largest_rate] : mesh.profiles_) {
      double whole = ChebyshevInterpolant(*profile, from, to).mean_size_inside() * (to - from);
      // The samples may all come after a burst at the start.
      for (double t = to / 1000; from == 0 && t > first_time_read(to); t /= 1000) {
        const Interval there = profile->enclose(t, t);
        if (std::isfinite(there.high)) whole = std::max(whole, t * std::abs(there.high));
      }
      const double size = largest_rate > 0 ? std::min(whole, 1 / largest_rate) : whole;
      negligible_.push_back(std::isfinite(size) ? std::max(1e-17 * size, 1e-280) : 1e-280);
    }
  }

  std::vector<Cell> cut() {
    double from = covered_;
    if (from == 0) from = cut_start();
    int slivers = 0;
    while (from < end_) {
      const std::optional<std::pair<double, double>> jump = first_jump(from, end_);
      const double smooth_to = jump ? jump->first : end_;
      if (smooth_to > from) subdivide(from, smooth_to);
      if (!jump) break;
      // A long run of slivers means that the enclosures cannot tell, so the samples must.
      slivers = smooth_to - from > 1000 * (jump->second - jump->first) ? 0 : slivers + 1;
      resolution_ = slivers > 32 ? 2 * (jump->second - jump->first) : 0;
      if (is_sliver(jump->first, jump->second)) {
        check_bounded(jump->first, jump->second);
        mesh_.after_jump_ = true;
      } else {
        subdivide(jump->first, jump->second);
      }
      count_work(from);
      from = jump->second;
    }
    if (cells_.empty()) add_frozen(end_, values_at(end_));
    cells_.back().to = end_;
    return std::move(cells_);
  }

 private:
  [[nodiscard]] const Profile& profile(std::size_t k) const { return *mesh_.profiles_[k].profile; }

  [[nodiscard]] std::vector<double> values_at(double t) const {
    std::vector<double> values;
    values.reserve(negligible_.size());
    for (std::size_t k = 0; k < negligible_.size(); ++k) values.push_back(profile(k).value(t));
    return values;
  }

  void count_work(double t) {
    if (++mesh_.cell_count_ <= kMostCells) return;
    throw LimitError(fmt::format("a function of t changes too often to follow past t = {:.6g}", t),
                     "ask for an earlier time, or replace a fast cycle by its average");
  }

  // The sliver before a cell goes to it.
  void add(Cell cell) {
    cell.from = covered_;
    cell.after_jump = mesh_.after_jump_;
    mesh_.after_jump_ = false;
    mesh_.stepwise_ = mesh_.stepwise_ && cell.frozen;
    covered_ = cell.to;
    count_work(cell.from);
    cells_.push_back(std::move(cell));
    check_headway();
  }

  // Very narrow cells that get nowhere are following the steps that rounding leaves in a value.
  void check_headway() const {
    if (cells_.size() != kCellsToShowHeadway) return;
    const double start = cells_.front().from;
    const auto is_narrow = [](const Cell& cell) { return cell.to - cell.from < 1e-5 * cell.to; };
    const auto narrow = static_cast<std::size_t>(std::ranges::count_if(cells_, is_narrow));
    if (covered_ - start > 1e-4 * (end_ - start) || narrow < kCellsToShowHeadway / 4) return;
    throw LimitError(
        fmt::format("a function of t is too rough to follow near t = {:.6g}", covered_),
        "if its terms cancel there, write it so that they do not, as in "
        "2 * sin(t / 2)^2 for 1 - cos(t)");
  }

  void add_frozen(double to, std::vector<double> values) {
    add({.to = to, .first = to, .last = to, .frozen = true, .values = std::move(values)});
  }

  [[nodiscard]] bool is_smooth(double from, double to) const {
    return std::ranges::all_of(
        mesh_.profiles_, [&](const MeshProfile& p) { return p.profile->enclose(from, to).smooth; });
  }

  [[nodiscard]] std::optional<std::pair<double, double>> first_jump(double from, double to) const {
    if (is_smooth(from, to)) return {};
    const double middle = from + (to - from) / 2;
    if (middle <= from || middle >= to || to < kEarliest || to - from <= resolution_)
      return {{from, to}};
    if (const auto jump = first_jump(from, middle)) return jump;
    return first_jump(middle, to);
  }

  void check_bounded(double from, double to) const {
    for (std::size_t k = 0; k < negligible_.size(); ++k) {
      // Near a pole the size grows without end as the distance shrinks.
      const double width = to - from;
      const double far = std::abs(profile(k).value(std::max(from - 1e4 * width, from / 2)));
      const double near = std::abs(profile(k).value(std::max(from - width, from / 2)));
      const Interval enclosure = profile(k).enclose(from, to);
      const bool open = !std::isfinite(enclosure.high - enclosure.low);
      if (from > kEarliest && open && !(near <= 2 * far)) {
        throw LimitError(fmt::format("a function of t grows without bound near t = {:.9g}", to),
                         "only at t = 0 may a rate be infinite");
      }
    }
  }

  // Near 0 a profile may go as a power of t, which no polynomial follows. The first cell then ends
  // so early that it hardly matters, and holds the mean of that power. Gives its end.
  double cut_start() {
    double to = end_;
    std::vector<double> means(negligible_.size());
    for (;; to /= 2) {
      if (is_smooth(first_time_read(to), to) && resolved_cell(0, to)) {
        subdivide(0, to);
        return to;
      }
      double worst = 0;
      for (std::size_t k = 0; k < means.size(); ++k) {
        const double value = profile(k).value(to);
        const double ratio = value / profile(k).value(to / 2);
        const double power = ratio > 0 && std::isfinite(ratio) ? std::log2(ratio) : 0;
        means[k] = power > -0.999 ? value / (1 + power) : kInfinity;
        worst = std::max(worst, std::abs(means[k]) * to / negligible_[k]);
        // However quiet it is at `to`, there may have been a burst at any earlier scale of time.
        for (double end = to; end > first_time_read(to) && (end == to || worst <= 1); end *= 1e-6) {
          const Interval before = profile(k).enclose(end * 1e-6, end);
          worst = std::max(worst, std::max(before.high, -before.low) * end * 1e-6 / negligible_[k]);
        }
      }
      if (worst <= 1 || (to < 2 * kEarliest && worst <= 1e9)) break;
      if (to < 2 * kEarliest) {
        throw LimitError("a function of t is too steep at t = 0 to integrate",
                         "a rate may be infinite at 0 only if its integral is finite; a Weibull "
                         "shape must be above about 0.04");
      }
    }
    add_frozen(to, std::move(means));
    mesh_.after_jump_ = true;
    return to;
  }

  [[nodiscard]] std::optional<Cell> resolved_cell(double from, double to) const {
    Cell cell{.to = to, .first = from > 0 ? from : first_time_read(to), .last = to, .frozen = true};
    std::vector<double> sizes;
    for (std::size_t k = 0; k < negligible_.size(); ++k) {
      const Interval enclosure = profile(k).enclose(cell.first, to);
      if (enclosure.low == enclosure.high) {
        cell.values.push_back(enclosure.low);
        sizes.push_back(std::abs(enclosure.low));
        continue;
      }
      const ChebyshevInterpolant samples(profile(k), from, to);
      const double slack = 1e-10 * samples.largest_size() + negligible_[k] / (to - from);
      // Where terms cancel to 0, as in t − sin(t), an enclosure is never tight beside the value.
      const double leeway = 1e10 * negligible_[k] / (to - from);
      if (!samples.resolves(enclosure, slack, leeway) && !is_sliver(from, to)) return {};
      cell.frozen = false;
      sizes.push_back(std::max(samples.largest_size(), 1e-290));
    }
    if (!cell.frozen) cell.values = std::move(sizes);
    return cell;
  }

  void subdivide(double from, double to) {
    if (std::optional<Cell> cell = resolved_cell(from, to)) {
      if (is_sliver(from, to)) {
        check_bounded(from, to);
        mesh_.after_jump_ = true;
        count_work(from);
      } else {
        add(std::move(*cell));
      }
      return;
    }
    const double middle = from + (to - from) / 2;
    subdivide(from, middle);
    subdivide(middle, to);
  }

  TimeMesh& mesh_;
  double covered_;
  double end_;
  double resolution_ = 0;  // the width below which jumps are no longer looked for
  std::vector<double> negligible_;
  std::vector<Cell> cells_;
};

double roundest(double low, double high) {
  for (int digits = 0; digits < 16; ++digits) {
    const std::string text = fmt::format("{:.{}e}", high, digits);
    double number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    if (number >= low && number <= high) return number;
  }
  return high;
}

TimeMesh::TimeMesh(std::vector<MeshProfile> profiles, double start_time,
                   std::span<const double> times)
    : profiles_(std::move(profiles)), start_time_(start_time), times_(times) {}

const std::vector<Cell>& TimeMesh::cells(std::size_t time) {
  while (intervals_.size() <= time) {
    const std::size_t next = intervals_.size();
    const double from = next == 0 ? start_time_ : times_[next - 1];
    for (const MeshProfile& each : profiles_) {
      if (each.profile->check) each.profile->check(from, times_[next]);
    }
    intervals_.push_back(Cutter(*this, from, times_[next]).cut());
  }
  return intervals_[time];
}

void TimeMesh::read(const Cell& cell, double origin, double offset,
                    std::vector<double>& values) const {
  if (cell.frozen) {
    values = cell.values;
    return;
  }
  values.resize(profiles_.size());
  const double t = std::clamp(origin + offset, cell.first, cell.last);
  // Just after a late origin, rounding the time would turn a ramp into a staircase.
  const double missed = offset - (t - origin);
  const double neighbour = std::nextafter(t, missed > 0 ? kInfinity : 0);
  const bool between =
      offset < 1e-4 * origin && missed != 0 && neighbour >= cell.first && neighbour <= cell.last;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Profile& profile = *profiles_[k].profile;
    values[k] = profile.value(t);
    if (between) values[k] += (profile.value(neighbour) - values[k]) * missed / (neighbour - t);
  }
}

}  // namespace sam
