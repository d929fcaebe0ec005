#include "runtime/ctmc/steady_state/anderson.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/numerics/blocks.hpp"
#include "runtime/numerics/lanes.hpp"

namespace sam::ctmc::steady_state {
namespace {

constexpr std::size_t kVectorBlock = 1 << 17;
constexpr std::size_t kCachedRun = 1024;

// In lanes, so that the order of the additions is the same with any width of vector.
SAM_VECTORISED double dot(const float* a, const float* b, std::size_t count) {
  constexpr std::size_t kLanes = 16;
  std::array<double, kLanes> lanes{};
  std::size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < kLanes; ++k) lanes[k] += static_cast<double>(a[i + k]) * b[i + k];
  }
  double sum = 0;
  for (; i < count; ++i) sum += static_cast<double>(a[i]) * b[i];
  for (const double lane : lanes) sum += lane;
  return sum;
}

// out = own × out + factor × other
SAM_VECTORISED void blend(float* __restrict out, float own, const float* __restrict other,
                          float factor, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) out[i] = (own * out[i]) + (factor * other[i]);
}

SAM_VECTORISED float largest_of(const float* values, std::size_t count) {
  float largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < count; ++i) {
    const float size = std::abs(values[i]);
    largest = size > largest ? size : largest;
  }
  return largest;
}

}  // namespace

double largest_magnitude(std::span<const float> values) {
  return largest_of(values.data(), values.size());
}

double sum_of_squares(std::span<const float> values) {
  return dot(values.data(), values.data(), values.size());
}

Anderson::Anderson(std::size_t size, std::size_t depth)
    : depth_(depth),
      step_(size),
      step_changes_(depth),
      value_changes_(depth),
      gram_(depth * depth) {}

void Anderson::release() {
  forget();
  for (auto* history : {&step_changes_, &value_changes_}) {
    *history = std::vector<std::vector<float>>(depth_);
  }
}

// Completes the newest differences. Returns the products of all step changes with the step.
std::vector<double> Anderson::record_step() {
  const std::size_t used = std::min(seen_, depth_);
  const std::size_t newest = (seen_ - 1) % depth_;
  const std::size_t blocks = (step_.size() + kVectorBlock - 1) / kVectorBlock;
  std::vector<std::vector<double>> sums(blocks, std::vector<double>(2 * used));
  for_each_block(step_.size(), kVectorBlock, [&](std::size_t begin, std::size_t end) {
    std::vector<double> own(2 * used);
    for (std::size_t i = begin; i < end; i += kCachedRun) {
      const std::size_t count = std::min(kCachedRun, end - i);
      blend(&step_changes_[newest][i], -1, &step_[i], 1, count);
      blend(&value_changes_[newest][i], 1, &step_[i], 1, count);
      for (std::size_t k = 0; k < used; ++k) {
        own[k] += dot(&step_changes_[k][i], &step_[i], count);
        own[used + k] += dot(&step_changes_[k][i], &step_changes_[newest][i], count);
      }
    }
    sums[begin / kVectorBlock] = own;
  });
  std::vector<double> products(used);
  for (std::size_t k = 0; k < used; ++k) {
    double with_newest = 0;
    for (const auto& own : sums) {
      products[k] += own[k];
      with_newest += own[used + k];
    }
    gram_[(k * depth_) + newest] = gram_[(newest * depth_) + k] = with_newest;
  }
  return products;
}

// The normal equations, damped at the level of the vectors' rounding.
std::vector<double> Anderson::least_squares(std::vector<double> products) const {
  constexpr double kDamping = 1e-11;
  const std::size_t used = products.size();
  std::vector<double> matrix = gram_;
  const auto at = [&](std::size_t i, std::size_t j) -> double& { return matrix[(i * depth_) + j]; };
  for (std::size_t k = 0; k < used; ++k) at(k, k) = at(k, k) > 0 ? at(k, k) * (1 + kDamping) : 1;
  for (std::size_t k = 0; k < used; ++k) {
    for (std::size_t i = k + 1; i < used; ++i) {
      const double factor = at(i, k) / at(k, k);
      for (std::size_t j = k; j < used; ++j) at(i, j) -= factor * at(k, j);
      products[i] -= factor * products[k];
    }
  }
  for (std::size_t k = used; k-- > 0;) {
    for (std::size_t j = k + 1; j < used; ++j) products[k] -= at(k, j) * products[j];
    products[k] /= at(k, k);
  }
  if (!std::ranges::all_of(products, [](double weight) { return std::abs(weight) < 1e20; })) {
    std::ranges::fill(products, 0);
  }
  return products;
}

std::span<float> Anderson::correction() {
  const std::vector<double> weights =
      seen_ == 0 ? std::vector<double>() : least_squares(record_step());
  const std::size_t next = seen_++ % depth_;
  std::vector<float>& correction = value_changes_[next];
  correction.resize(step_.size());
  step_changes_[next].resize(step_.size());
  for_each_block(step_.size(), kVectorBlock, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; i += kCachedRun) {
      const std::size_t count = std::min(kCachedRun, end - i);
      std::array<float, kCachedRun> sum;
      std::fill_n(sum.begin(), count, 0.0F);
      for (std::size_t k = 0; k < weights.size(); ++k) {
        blend(sum.data(), 1, &value_changes_[k][i], static_cast<float>(-weights[k]), count);
      }
      std::copy_n(sum.begin(), count, &correction[i]);
    }
  });
  step_changes_[next].swap(step_);
  return correction;
}

}  // namespace sam::ctmc::steady_state
