// Has two pieces of work write to one variable, in the way that the argument names.
// ThreadSanitizer must report it, or its silence about the other tests means nothing.
#include <oneapi/tbb/task_group.h>

#include <array>
#include <cstddef>
#include <string_view>

#include "compiler/explore/threads.hpp"
#include "runtime/numerics/blocks.hpp"

int main(int count, char** words) {  // NOLINT(bugprone-exception-escape): that fails the test too
  const std::string_view way = count > 1 ? words[1] : "";
  int shared = 0;
  const auto work = [&](auto... /*numbers*/) { ++shared; };
  if (way == "blocks") sam::run_blocks(2, work);
  if (way == "stages") sam::run_stages(2, 2, std::array{sam::Stage{false, work}});
  if (way == "jobs") {
    tbb::task_group group;
    group.run(work);
    group.run_and_wait(work);
  }
}
