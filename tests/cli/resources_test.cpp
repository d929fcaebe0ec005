#include "runtime/cli/resources.hpp"

#include <doctest/doctest.h>

#include <filesystem>

#include "tests/support/models.hpp"
#include "tests/support/scratch.hpp"

namespace sam::cli {
namespace {

TEST_CASE("sizes have binary units") {
  CHECK_EQ(parse_size("512M"), 512U << 20U);
  CHECK_EQ(parse_size("1.5 GiB"), 3U << 29U);
  CHECK_THROWS_AS(parse_size("8"), UsageError);
  CHECK_THROWS_AS(parse_size("8 gigs"), UsageError);
}

TEST_CASE("the memory on offer is the least that the machine and the control groups leave") {
  const test::Scratch root;
  std::filesystem::create_directories(root.path("proc/self"));
  std::filesystem::create_directories(root.path("sys/fs/cgroup/outer/inner"));
  const auto put = [&](const char* name, const char* text) { (void)root.write(name, text); };
  CHECK_FALSE(available_memory(root.path("")));
  put("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:   3200 kB\n");
  CHECK(available_memory(root.path("")) == 3100 * 1024);
  put("proc/self/cgroup", "0::/outer/inner\n");
  put("sys/fs/cgroup/outer/inner/memory.max", "max\n");
  put("sys/fs/cgroup/outer/memory.max", "40000\n");
  put("sys/fs/cgroup/outer/memory.stat", "anon 8000\nfile 30000\n");
  CHECK(available_memory(root.path("")) == 31000);
}

}  // namespace
}  // namespace sam::cli
