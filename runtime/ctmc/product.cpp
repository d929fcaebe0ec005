#include "runtime/ctmc/product.hpp"

#include <algorithm>
#include <array>

#include "runtime/numerics/blocks.hpp"
#include "runtime/numerics/lanes.hpp"

namespace sam::ctmc {
namespace {

constexpr std::size_t kSliceRows = 2 * kLanes;
constexpr std::uint64_t kEntriesPerBlock = 1 << 15;

struct SliceArrays {
  const std::uint64_t* starts;
  const State* sources;
  const double* rates;
};

SAM_VECTORISED void multiply_slices(SliceArrays arrays, std::size_t first, std::size_t last,
                                    const double* diagonal, double scale, const double* x,
                                    double* y) {
  for (std::size_t slice = first; slice < last; ++slice) {
    Lanes upper{};
    Lanes lower{};
    for (std::uint64_t k = arrays.starts[slice]; k < arrays.starts[slice + 1]; k += kSliceRows) {
      const State* s = arrays.sources + k;
      upper += at(arrays.rates + k).lanes * Lanes{x[s[0]], x[s[1]], x[s[2]], x[s[3]]};
      lower += at(arrays.rates + k + kLanes).lanes * Lanes{x[s[4]], x[s[5]], x[s[6]], x[s[7]]};
    }
    std::size_t row = slice * kSliceRows;
    at(y + row).lanes = at(diagonal + row).lanes * at(x + row).lanes + scale * upper;
    row += kLanes;
    at(y + row).lanes = at(diagonal + row).lanes * at(x + row).lanes + scale * lower;
  }
}

SAM_VECTORISED double multiply_long_row(const State* s, const double* rates, std::uint64_t count,
                                        const double* x) {
  Lanes sums{};
  std::uint64_t k = 0;
  for (; k + kLanes <= count; k += kLanes, s += kLanes) {
    sums += at(rates + k).lanes * Lanes{x[s[0]], x[s[1]], x[s[2]], x[s[3]]};
  }
  double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; k < count; ++k, ++s) sum += rates[k] * x[*s];
  return sum;
}

}  // namespace

std::vector<double> exit_rates(const Chain& chain) {
  std::vector<double> exits(chain.size());
  for_blocks(exits.size(), [&](std::size_t first, std::size_t length) {
    for (std::size_t i = first; i < first + length; ++i) {
      long double sum = 0;
      for (auto k = chain.row_starts[i]; k < chain.row_starts[i + 1]; ++k) sum += chain.rates[k];
      exits[i] = static_cast<double>(sum);
    }
  });
  return exits;
}

Product::Product(const Chain& chain) : size_(chain.size()), inflow_counts_(size_) {
  for (const State target : chain.targets) ++inflow_counts_[target];
  lay_out();
  std::vector<std::uint32_t> filled(size_);
  for (State i = 0; i < size_; ++i) {
    for (auto k = chain.row_starts[i]; k < chain.row_starts[i + 1]; ++k) {
      const State target = chain.targets[k];
      const std::uint64_t rank = filled[target]++;
      const std::size_t slice = target / kSliceRows;
      const std::uint64_t width = (slice_starts_[slice + 1] - slice_starts_[slice]) / kSliceRows;
      const std::uint64_t place =
          rank < width
              ? slice_starts_[slice] + rank * kSliceRows + target % kSliceRows
              : std::ranges::lower_bound(overflows_, target, {}, &Overflow::target)->first +
                    (rank - width);
      sources_[place] = i;
      rates_[place] = chain.rates[k];
    }
  }
}

// The last slice is the incomplete one. It has no width: its rows are all overflow.
void Product::lay_out() {
  const std::size_t full = size_ / kSliceRows;
  slice_starts_.assign(full + 2, 0);
  blocks_ = {0};
  std::uint64_t overflowed = 0;
  std::uint64_t block_start = 0;
  for (std::size_t slice = 0; slice <= full; ++slice) {
    std::uint64_t width = 0;
    if (slice < full) {
      std::array<std::uint32_t, kSliceRows> counts{};
      std::copy_n(&inflow_counts_[slice * kSliceRows], kSliceRows, counts.begin());
      std::ranges::sort(counts);
      width = std::min<std::uint64_t>(counts.back(), 2 * std::uint64_t{counts[kSliceRows - 3]} + 8);
    }
    slice_starts_[slice + 1] = slice_starts_[slice] + width * kSliceRows;
    for (std::size_t j = slice * kSliceRows; j < std::min(size_, (slice + 1) * kSliceRows); ++j) {
      if (inflow_counts_[j] <= width && slice < full) continue;
      overflows_.push_back({static_cast<State>(j), overflowed, inflow_counts_[j] - width});
      overflowed += overflows_.back().count;
    }
    const std::uint64_t work = slice_starts_[slice + 1] + overflowed + slice * kSliceRows;
    if (slice == full || work - block_start >= kEntriesPerBlock) {
      blocks_.push_back(slice + 1);
      block_start = work;
    }
  }
  for (Overflow& overflow : overflows_) overflow.first += slice_starts_.back();
  sources_.resize(slice_starts_.back() + overflowed);
  rates_.resize(sources_.size());
}

void Product::apply_to_slices(std::size_t first, std::size_t last, const double* diagonal,
                              double scale, const double* x, double* y) const {
  const std::size_t full = size_ / kSliceRows;
  multiply_slices({slice_starts_.data(), sources_.data(), rates_.data()}, first,
                  std::min(last, full), diagonal, scale, x, y);
  if (last > full) {
    for (std::size_t j = full * kSliceRows; j < size_; ++j) y[j] = diagonal[j] * x[j];
  }
  for (auto row = std::ranges::lower_bound(overflows_, first * kSliceRows, {}, &Overflow::target);
       row != overflows_.end() && row->target < last * kSliceRows; ++row) {
    y[row->target] += scale * multiply_long_row(sources_.data() + row->first,
                                                rates_.data() + row->first, row->count, x);
  }
}

void Product::apply(std::span<const double> diagonal, double scale, std::span<const double> x,
                    std::span<double> y) const {
  const auto apply_between = [&](std::size_t first, std::size_t last) {
    apply_to_slices(first, last, diagonal.data(), scale, x.data(), y.data());
  };
  if (blocks_.size() <= 3) {
    apply_between(0, blocks_.back());
  } else {
    run_blocks(blocks_.size() - 1,
               [&](std::size_t b) { apply_between(blocks_[b], blocks_[b + 1]); });
  }
}

std::size_t Product::bytes_moved() const {
  return sources_.size() * (sizeof(State) + sizeof(double)) +
         slice_starts_.size() * sizeof(std::uint64_t) + 3 * size_ * sizeof(double);
}

}  // namespace sam::ctmc
