// Packed states, numbered in the order in which they were added.
#pragma once

#include <cstdint>
#include <limits>
#include <utility>

#include "compiler/explore/graph.hpp"
#include "compiler/explore/growing_array.hpp"

namespace sam {

inline constexpr StateId kNoState = std::numeric_limits<StateId>::max();

// Open addressing. The hash of a state of up to 32 bits is one-to-one, so such a state is found
// without a second cache miss for its vector.
//
// While the table has room, other threads may read states and find them as one thread inserts.
class StateTable {
 public:
  explicit StateTable(std::size_t words) : StateTable(words, 64 * words) {}
  explicit StateTable(const Layout& layout) : StateTable(layout.words(), layout.bits()) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  // Until the table grows.
  const Word* operator[](StateId id) const { return vectors_.data() + (id * words_); }

  [[nodiscard]] std::uint32_t hash(const Word* state) const {
    if (is_narrow()) {
      const auto spread = static_cast<std::uint32_t>(state[0] ^ (state[0] >> (1 + (bits_ / 2))));
      return spread * multiplier_;
    }
    Word mixed = 0;
    for (std::size_t i = 0; i < words_; ++i) {
      mixed = (mixed ^ state[i]) * 0x9E3779B97F4A7C15U;
      mixed ^= mixed >> 29U;
    }
    return static_cast<std::uint32_t>((mixed * 0xBF58476D1CE4E5B9U) >> 32U);
  }

  void prefetch(std::uint32_t hash) const { __builtin_prefetch(&entries_[hash >> shift_]); }

  // kNoState if it is not there.
  [[nodiscard]] StateId find(const Word* state, std::uint32_t hash) const {
    return search(state, hash).id;
  }
  [[nodiscard]] StateId find(const Word* state) const { return find(state, hash(state)); }

  [[nodiscard]] bool has_room_for(std::size_t more) const { return size_ + more <= room_; }
  void make_room_for(std::size_t more);

  // The state's number, new or old. The state must not lie in the table itself.
  StateId insert(const Word* state, std::uint32_t hash) {
    if (!has_room_for(1)) make_room_for(1);
    const auto [place, known] = search(state, hash);
    if (known != kNoState) return known;
    Entry entry{hash, static_cast<StateId>(size_++)};
    for (std::size_t i = 0; i < words_; ++i) vectors_[(entry.id * words_) + i] = state[i];
    __atomic_store(&entries_[place], &entry, __ATOMIC_RELEASE);
    return entry.id;
  }
  StateId insert(const Word* state) { return insert(state, hash(state)); }

  GrowingArray<Word> take_vectors() &&;

 private:
  struct alignas(8) Entry {
    std::uint32_t hash = 0;
    StateId id = kNoState;
  };

  struct Found {
    std::size_t place;
    StateId id;
  };

  StateTable(std::size_t words, std::size_t bits);

  [[nodiscard]] bool is_narrow() const { return bits_ <= 32; }

  [[nodiscard]] Found search(const Word* state, std::uint32_t hash) const {
    for (std::size_t place = hash >> shift_;; place = (place + 1) & (entries_.size() - 1)) {
      Entry entry;
      __atomic_load(&entries_[place], &entry, __ATOMIC_ACQUIRE);
      if (entry.id == kNoState) return {place, kNoState};
      if (entry.hash != hash) continue;
      if (is_narrow()) return {place, entry.id};
      const Word* stored = (*this)[entry.id];
      Word difference = stored[0] ^ state[0];
      for (std::size_t i = 1; i < words_; ++i) difference |= stored[i] ^ state[i];
      if (difference == 0) return {place, entry.id};
    }
  }

  void double_places();

  std::size_t words_;
  std::size_t bits_;
  std::uint32_t multiplier_ = 0;  // the golden ratio's first bits_ bits, made odd
  std::size_t room_ = 0;
  unsigned shift_ = 27;  // places are a hash's top bits, so growing writes the new table in order
  GrowingArray<Entry> entries_;
  GrowingArray<Word> vectors_;  // room_ of them
  // On a cache line of its own: it changes while other threads read the rest.
  alignas(128) std::size_t size_ = 0;
};

}  // namespace sam
