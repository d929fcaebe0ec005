#include "runtime/numerics/blocks.hpp"

#include <tbb/parallel_for.h>

namespace sam {

void run_blocks(std::size_t count, const std::function<void(std::size_t)>& work) {
  if (count == 1) {
    work(0);
    return;
  }
  tbb::parallel_for(std::size_t{0}, count, work);
}

}  // namespace sam
