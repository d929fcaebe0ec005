#include "runtime/parallel/pool.hpp"

#include <doctest/doctest.h>

#include <atomic>

#include "runtime/parallel/messages.hpp"

namespace sam::parallel {

TEST_CASE("each job's result stands at its number") {
  std::string last_status;
  const Outcome outcome = Pool().run(
      500, [](std::size_t number) { return std::to_string(number * number); }, "squares",
      [&](std::string_view status) { last_status = status; });
  REQUIRE_EQ(outcome.results.size(), 500);
  for (std::size_t i = 0; i < 500; ++i) CHECK_EQ(*outcome.results[i], std::to_string(i * i));
  CHECK_EQ(last_status, "500 of 500 squares");
  CHECK_FALSE(outcome.error);
  CHECK(Pool().run(0, {}).results.empty());
}

TEST_CASE("the lowest job that throws decides the outcome") {
  const Outcome outcome = Pool().run(200, [](std::size_t number) {
    if (number >= 70) throw InputError(std::to_string(number));
    return Bytes();
  });
  CHECK_THROWS_WITH_AS(std::rethrow_exception(outcome.error), "70", InputError);
  for (std::size_t i = 0; i < 200; ++i) CHECK_EQ(outcome.results[i].has_value(), i < 70);
}

TEST_CASE("a job may run jobs of its own") {
  const Outcome outcome = Pool().run(8, [](std::size_t outer) {
    Bytes joined;
    const Job inner = [&](std::size_t number) { return std::to_string(outer + number); };
    for (const auto& part : Pool().run(2, inner).results) joined += *part;
    return joined;
  });
  CHECK_EQ(*outcome.results[7], "78");
}

TEST_CASE("cancelling keeps the finished jobs, and touches no other pool") {
  std::atomic<bool> cancel = false;
  const Pool pool{&cancel};
  const Outcome outcome = pool.run(1'000'000, [&](std::size_t number) {
    if (number == 100) {
      cancel = true;
      pool.stop_if_cancelled();
    }
    return Bytes("done");
  });
  CHECK(outcome.cancelled);
  CHECK_FALSE(outcome.error);
  CHECK(outcome.results[99].has_value());
  CHECK_FALSE(outcome.results[100].has_value());
  CHECK_FALSE(Pool().run(2, [](std::size_t) { return Bytes(); }).cancelled);
}

TEST_CASE("messages and errors keep their place and kind as bytes") {
  const SourcePtr known = make_source("known.sam", "param a = 1\n");
  const Diagnostics sent = {{{known, 6, 7}, "first", "hint", {"note"}},
                            warning({make_source("other", "x + y"), 4, 5}, "second")};
  Bytes bytes;
  pack_diagnostics(bytes, sent, KnownSources(&known, 1));
  pack_error(bytes, std::make_exception_ptr(LimitError("too large")));
  Unpacker unpacker(bytes);
  const Diagnostics received = take_diagnostics(unpacker, KnownSources(&known, 1));
  CHECK_EQ(render(received), render(sent));
  CHECK_EQ(received[0].span.source.get(), known.get());
  CHECK_THROWS_WITH_AS(std::rethrow_exception(take_error(unpacker)), "too large", LimitError);
  CHECK(unpacker.done());
  CHECK_THROWS_AS(unpacker.take<int>(), std::logic_error);
}

}  // namespace sam::parallel
