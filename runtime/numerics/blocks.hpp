// Threaded loops whose results do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

namespace sam {

// Calls work(0) to work(count - 1), in any order and on any threads. One call starts no thread.
void run_blocks(std::size_t count, const std::function<void(std::size_t)>& work);

// Calls work(begin, end) on pieces of [0, size) of that length.
template <class Work>
void for_each_block(std::size_t size, std::size_t length, const Work& work) {
  run_blocks((size + length - 1) / length, [&](std::size_t block) {
    work(block * length, std::min(size, (block + 1) * length));
  });
}

inline constexpr std::size_t kBlockLength = 16384;

// Calls work(first, length) on pieces of [0, size). A short range starts no threads.
template <class Work>
void for_blocks(std::size_t size, const Work& work) {
  if (size <= 2 * kBlockLength) {
    work(std::size_t{0}, size);
    return;
  }
  for_each_block(size, kBlockLength,
                 [&](std::size_t begin, std::size_t end) { work(begin, end - begin); });
}

// The results of work(first, length) on the same pieces, folded in their order.
template <class Work, class Fold>
double fold_blocks(std::size_t size, const Work& work, Fold fold) {
  if (size <= 2 * kBlockLength) return work(std::size_t{0}, size);
  std::vector<double> results((size + kBlockLength - 1) / kBlockLength);
  for_blocks(size, [&](std::size_t first, std::size_t length) {
    results[first / kBlockLength] = work(first, length);
  });
  return std::accumulate(results.begin() + 1, results.end(), results.front(), fold);
}

template <class Work>
double sum_blocks(std::size_t size, const Work& work) {
  return fold_blocks(size, work, std::plus<>());
}

}  // namespace sam
