#include "compiler/explore/state_table.hpp"

#include <algorithm>

namespace sam {

StateTable::StateTable(std::size_t words, std::size_t bits)
    : words_(words), bits_(std::max<std::size_t>(bits, 1)) {
  if (is_narrow()) multiplier_ = ((0x9E3779B9U >> (32 - bits_)) | 1U) << (32 - bits_);
  double_places();
}

void StateTable::make_room_for(std::size_t more) {
  constexpr std::size_t kLeastGain = 16;
  // With a place for each possible hash, nothing collides.
  const auto most = [&] { return 32 - shift_ < bits_ ? entries_.size() / 2 : SIZE_MAX; };
  while (size_ + more > most()) double_places();
  room_ = std::min(most(), size_ + std::max({more, size_ / 8, kLeastGain}));
  vectors_.resize(room_ * words_);
}

GrowingArray<Word> StateTable::take_vectors() && {
  vectors_.resize(size_ * words_);
  return std::move(vectors_);
}

void StateTable::double_places() {
  --shift_;
  GrowingArray<Entry> larger;
  larger.resize(std::size_t{1} << (32 - shift_));
  std::ranges::fill(larger, Entry{});
  for (const Entry entry : entries_) {
    if (entry.id == kNoState) continue;
    std::size_t place = entry.hash >> shift_;
    while (larger[place].id != kNoState) place = (place + 1) & (larger.size() - 1);
    larger[place] = entry;
  }
  entries_ = std::move(larger);
}

}  // namespace sam
