// Latin hypercube samples, and the statistics of what comes of them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace sam::studies {

// Run i belongs to slice i mod kSlices.
inline constexpr std::size_t kSlices = 20;

// One coordinate of a sliced Latin hypercube (Qian): one value in each of `runs` equal parts of
// 0..1, so placed that each slice is a smaller hypercube. The same on every machine.
std::vector<double> hypercube_column(std::size_t runs, std::uint64_t seed, std::size_t column);

// The same for independent slices, each of which is an even grid with one random shift, in a random
// order. `runs` is a multiple of kSlices.
std::vector<double> shifted_grid_column(std::size_t runs, std::uint64_t seed, std::size_t column);

// Half the width of a 95 % interval for the mean, from the means of the slices: the spread of
// single runs would not show what the hypercube gains. `runs` numbers the values.
double half_width(std::span<const double> values, std::span<const std::size_t> runs);

// Of sorted values, each taken to stand at the middle of its share.
double percentile(std::span<const double> sorted, double percent);

// The ranks, from 0, of the sorted values that hold a percentile between them 95 times in 100 or
// more, by the binomial distribution. None where it may lie outside them all.
std::array<std::optional<std::size_t>, 2> percentile_ranks(std::size_t count, double percent);

// From 0; equal values share their mean rank.
std::vector<double> ranks(std::span<const double> values);

// NaN if either is constant.
double correlation(std::span<const double> x, std::span<const double> y);

// The share of y's variance that knowing x alone would remove, whatever the shape of the
// dependence. It is estimated from groups of neighbouring ranks of x.
double variance_share(std::span<const double> x_ranks, std::span<const double> y);

}  // namespace sam::studies
