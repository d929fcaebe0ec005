// Numbered pieces of work on oneTBB's threads.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

namespace sam {

struct Stage {
  bool in_order;  // it takes one piece at a time, by their numbers
  std::function<void(std::size_t piece, std::size_t thread)> work;
};

// Takes each piece through the stages; piece i + at_once begins only when piece i is through, and
// `thread` is under thread_slots(). If pieces throw, the exception of the first is passed on, so an
// error does not depend on the threads.
void run_stages(std::size_t pieces, std::size_t at_once, std::span<const Stage> stages);

std::size_t thread_slots();

// How many threads may run at the same time.
std::size_t thread_count();

}  // namespace sam
