// How far a model may grow when its arrays, folds and indexed events are written out.
#pragma once

#include <cstddef>
#include <cstdint>

namespace sam {

inline constexpr std::int64_t kMaxSlots = 100'000;
inline constexpr std::int64_t kMaxRangeSize = 100'000;
// A range whose ends read components without a domain is written out this far.
inline constexpr std::int64_t kMaxOpenRangeSize = 1'000;
// These two leave room for the most rules, and are reached within a second.
inline constexpr std::size_t kMaxTerms = 500'000;
inline constexpr std::size_t kMaxCheckSteps = 2'000'000;
// Parts, how deep they nest, and the nodes of the syntax tree in all their copies. Each such node
// allows one more term and two more steps.
inline constexpr std::size_t kMaxParts = 50'000;
inline constexpr std::size_t kMaxPartDepth = 32;
inline constexpr std::size_t kMaxPartsSize = 4'000'000;
// Errors met, counting each repeat in a loop.
inline constexpr std::size_t kMaxFailedAttempts = 10'000;
// These two keep recursion well inside a stack of 8 MiB.
inline constexpr std::uint32_t kMaxTermDepth = 5'000;
inline constexpr std::uint32_t kMaxCheckDepth = 2'500;

}  // namespace sam
