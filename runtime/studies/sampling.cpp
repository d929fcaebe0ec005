#include "runtime/studies/sampling.hpp"

#include <algorithm>
#include <array>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>
#include <random>
#include <ranges>

namespace sam::studies {
namespace {

// std::shuffle differs between standard libraries.
void shuffle_alike(std::vector<std::size_t>& values, std::mt19937_64& random) {
  for (std::size_t i = values.size(); i > 1; --i) std::swap(values[i - 1], values[random() % i]);
}

std::mt19937_64 generator_for(std::uint64_t seed, std::size_t column) {
  std::seed_seq sequence{seed & 0xFFFFFFFFU, seed >> 32U, std::uint64_t{column}};
  return std::mt19937_64(sequence);
}

double open_unit(std::mt19937_64& random) {
  return (static_cast<double>(random() >> 32U) + 0.5) * 0x1p-32;
}

double mean_of(std::span<const double> values) {
  return static_cast<double>(std::accumulate(values.begin(), values.end(), 0.0L) / values.size());
}

}  // namespace

std::vector<double> hypercube_column(std::size_t runs, std::uint64_t seed, std::size_t column) {
  std::mt19937_64 random = generator_for(seed, column);
  // Each band of neighbouring parts gives one to every slice. What is over makes a band in the
  // middle, where it matters least that some slices go without.
  std::vector<std::vector<std::size_t>> parts(kSlices);
  std::size_t next = 0;
  for (std::size_t band = 0; band <= runs / kSlices; ++band) {
    std::vector<std::size_t> dealt(band == runs / kSlices / 2 ? runs % kSlices : kSlices);
    std::iota(dealt.begin(), dealt.end(), next);
    next += dealt.size();
    shuffle_alike(dealt, random);
    for (std::size_t slice = 0; slice < dealt.size(); ++slice) parts[slice].push_back(dealt[slice]);
  }
  for (std::vector<std::size_t>& slice : parts) shuffle_alike(slice, random);
  std::vector<double> values(runs);
  for (std::size_t run = 0; run < runs; ++run) {
    const double within = open_unit(random);
    const auto part = static_cast<double>(parts[run % kSlices][run / kSlices]);
    values[run] = (part + within) / static_cast<double>(runs);
  }
  return values;
}

std::vector<double> shifted_grid_column(std::size_t runs, std::uint64_t seed, std::size_t column) {
  std::mt19937_64 random = generator_for(seed, column);
  std::vector<double> values(runs);
  std::vector<std::size_t> parts(runs / kSlices);
  std::iota(parts.begin(), parts.end(), 0);
  for (std::size_t slice = 0; slice < kSlices; ++slice) {
    const double shift = open_unit(random);
    shuffle_alike(parts, random);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      values[(i * kSlices) + slice] =
          (static_cast<double>(parts[i]) + shift) / static_cast<double>(parts.size());
    }
  }
  return values;
}

double half_width(std::span<const double> values, std::span<const std::size_t> runs) {
  std::array<std::vector<double>, kSlices> slices;
  for (std::size_t i = 0; i < values.size(); ++i) slices[runs[i] % kSlices].push_back(values[i]);
  std::vector<double> means;
  for (const std::vector<double>& slice : slices) {
    if (!slice.empty()) means.push_back(mean_of(slice));
  }
  if (means.size() < 2) return INFINITY;
  const double mean = mean_of(means);
  long double squares = 0;
  for (const long double each : means) squares += (each - mean) * (each - mean);
  const auto count = static_cast<double>(means.size());
  const double student = quantile(boost::math::students_t(count - 1), 0.975);
  return student * static_cast<double>(std::sqrt(squares / count / (count - 1)));
}

double percentile(std::span<const double> sorted, double percent) {
  const auto count = static_cast<double>(sorted.size());
  const double place = std::clamp((percent / 100 * count) - 0.5, 0.0, count - 1);
  const double below = sorted[static_cast<std::size_t>(place)];
  const double above = sorted[static_cast<std::size_t>(std::ceil(place))];
  if (std::isinf(below) || std::isinf(above)) return std::isinf(above) ? above : below;
  return std::lerp(below, above, place - std::floor(place));
}

std::array<std::optional<std::size_t>, 2> percentile_ranks(std::size_t count, double percent) {
  // The number of values under the percentile.
  const boost::math::binomial under(static_cast<double>(count), percent / 100);
  const auto first_past = [&](double probability) {
    return *std::ranges::partition_point(std::views::iota(std::size_t{0}, count + 1), [&](auto k) {
      return cdf(under, static_cast<double>(k)) <= probability;
    });
  };
  const std::size_t low = first_past(0.025);
  const std::size_t high = first_past(0.975);
  return {low > 0 ? std::optional(low - 1) : std::nullopt,
          high < count ? std::optional(high) : std::nullopt};
}

std::vector<double> ranks(std::span<const double> values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return values[i]; });
  std::vector<double> result(values.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && values[order[end]] == values[order[first]]) ++end;
    for (std::size_t i = first; i < end; ++i) {
      result[order[i]] = static_cast<double>(first + end - 1) / 2;
    }
  }
  return result;
}

double correlation(std::span<const double> x, std::span<const double> y) {
  const double x_mean = mean_of(x);
  const double y_mean = mean_of(y);
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    xx += (x[i] - x_mean) * (x[i] - x_mean);
    xy += (x[i] - x_mean) * (y[i] - y_mean);
    yy += (y[i] - y_mean) * (y[i] - y_mean);
  }
  return xy / std::sqrt(xx * yy);
}

double variance_share(std::span<const double> x_ranks, std::span<const double> y) {
  const auto count = static_cast<double>(y.size());
  const double groups = std::ceil(std::sqrt(count));
  const long double mean = mean_of(y);
  std::vector<long double> sums(static_cast<std::size_t>(groups));
  std::vector<double> sizes(sums.size());
  long double total = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const auto group = static_cast<std::size_t>(x_ranks[i] * groups / count);
    sums[group] += y[i] - mean;
    ++sizes[group];
    total += (y[i] - mean) * (y[i] - mean);
  }
  long double between = 0;
  double used = 0;
  for (std::size_t group = 0; group < sums.size(); ++group) {
    if (sizes[group] == 0) continue;
    between += sums[group] * sums[group] / sizes[group];
    ++used;
  }
  if (!(total > 0) || used >= count) return NAN;
  // Groups differ by chance too; the degrees of freedom take that out.
  const auto unexplained = static_cast<double>(1 - (between / total));
  return std::clamp(1 - (unexplained * (count - 1) / (count - used)), 0.0, 1.0);
}

}  // namespace sam::studies
