#include "runtime/process/regenerative/block_system.hpp"

#include <cmath>

#include "grammar/diagnostic.hpp"

namespace sam::process {
namespace {

constexpr double kMostBlockProducts = 3e7;

void add_block_product(const Block& left, const Block& right, Block& sum) {
  for (std::size_t i = 0; i < kCubicTerms; ++i) {
    for (std::size_t k = 0; k < kCubicTerms; ++k) {
      for (std::size_t j = 0; j < kCubicTerms; ++j) sum[i][j] += left[i][k] * right[k][j];
    }
  }
}

constexpr Block kIdentity{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};

void add_block(double factor, const Block& block, Block& sum) {
  for (std::size_t i = 0; i < kCubicTerms; ++i) {
    for (std::size_t j = 0; j < kCubicTerms; ++j) sum[i][j] += factor * block[i][j];
  }
}

// By Gauss–Jordan.
Block inverse_of(Block block) {
  Block inverse = kIdentity;
  for (std::size_t k = 0; k < kCubicTerms; ++k) {
    for (std::size_t i = k + 1; i < kCubicTerms; ++i) {
      if (std::abs(block[i][k]) <= std::abs(block[k][k])) continue;
      std::swap(block[i], block[k]);
      std::swap(inverse[i], inverse[k]);
    }
    const double pivot = block[k][k];
    for (std::size_t j = 0; j < kCubicTerms; ++j) {
      block[k][j] /= pivot;
      inverse[k][j] /= pivot;
    }
    for (std::size_t i = 0; i < kCubicTerms; ++i) {
      const double factor = i == k ? 0 : block[i][k];
      for (std::size_t j = 0; j < kCubicTerms; ++j) {
        block[i][j] -= factor * block[k][j];
        inverse[i][j] -= factor * inverse[k][j];
      }
    }
  }
  return inverse;
}

}  // namespace

BlockSystem::BlockSystem(Rows rows, const std::vector<std::optional<Block>>& leaks)
    : inverses_(rows.size()), rows_(rows.size()), columns_(rows.size()) {
  std::vector<std::vector<std::uint32_t>> readers(rows.size());
  std::vector<Block> lost(rows.size(), kIdentity);
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    if (i < leaks.size() && leaks[i]) lost[i] = leaks[i].value();
    for (const auto& [j, block] : rows[i]) {
      readers[j].push_back(i);
      if (i < leaks.size() && !leaks[j]) add_block(-1, block, lost[j]);
    }
  }
  double products = 0;
  for (auto i = static_cast<std::uint32_t>(rows.size()); i-- > 0;) {
    Block leaving = lost[i];
    for (const std::uint32_t reader : readers[i]) {
      if (reader < i) add_block(1, rows[reader].at(i), leaving);
    }
    inverses_[i] = inverse_of(leaving);
    rows[i].erase(i);
    rows_[i].assign(rows[i].begin(), rows[i].end());
    rows[i].clear();
    Block lost_through{};
    if (i < leaks.size()) add_block_product(lost[i], inverses_[i], lost_through);
    for (const auto& [j, block] : rows_[i]) add_block_product(lost_through, block, lost[j]);
    for (const std::uint32_t reader : readers[i]) {
      if (reader >= i) continue;
      Block through{};
      add_block_product(rows[reader].extract(i).mapped(), inverses_[i], through);
      columns_[i].emplace_back(reader, through);
      for (const auto& [j, block] : rows_[i]) {
        const auto [entry, added] = rows[reader].try_emplace(j);
        if (added) readers[j].push_back(reader);
        add_block_product(through, block, entry->second);
      }
    }
    blocks_ += 1 + rows_[i].size() + columns_[i].size();
    products += static_cast<double>(rows_[i].size() * columns_[i].size());
    if (products > kMostBlockProducts) {
      throw LimitError("the clocks can start afresh in too many states to follow them in time",
                       "use '⟦simulate()⟧', or use erlang(k, mean) clocks");
    }
  }
}

void BlockSystem::solve(std::span<Cubic> values) const {
  for (std::size_t i = values.size(); i-- > 0;) {
    for (const auto& [j, block] : columns_[i]) add_product(block, values[i], values[j]);
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    Cubic sum = std::exchange(values[i], {});
    for (const auto& [j, block] : rows_[i]) add_product(block, values[j], sum);
    add_product(inverses_[i], sum, values[i]);
  }
}

}  // namespace sam::process
