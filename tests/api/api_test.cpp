#include "runtime/api/api.hpp"

#include <doctest/doctest.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <cmath>
#include <future>
#include <latch>
#include <nlohmann/json.hpp>
#include <utility>

#include "grammar/wording.hpp"
#include "tests/support/models.hpp"

namespace sam::api {
namespace {

// n stages in a row, each of mean 1 / L.
Document stages() {
  return load({"stages.sam",
               "param n = 4  param L = 2 per y  state done : 0..n = 0\n"
               "event step when done < n rate L -> done := done + 1\n"
               "failure done = n  measure MTTF = mttf()\n"});
}

constexpr double kStage = 8760.0 / 2;

double relative_error(const Results& results, double exact) {
  return std::abs((results.measures.at(0).values.at(0).value / exact) - 1);
}

TEST_CASE("text in memory is read in every format") {
  for (const std::string format : {"sam", "csv", "jani", "prism"}) {
    CAPTURE(format);
    const auto written = convert(stages(), {.format = format});
    std::optional<File> props;
    if (format == "prism") props = File{"copy.props", written.value->properties};
    const Document copy = load({"copy." + format, written.text(format)}, props);
    CHECK_LT(relative_error(*solve(copy, {.measure = {"M=mttf()"}}).value, 4 * kStage), 1e-12);
  }
}

TEST_CASE("an answer outlives its document and its request, and writes each format") {
  const auto answer = sweep(stages(), {.vary = {"n=1..3"}});
  CHECK_LT(relative_error(answer.value->points.at(2)->results, 3 * kStage), 1e-12);
  CHECK_EQ(nlohmann::json::parse(answer.text("json"))["points"].size(), 3);
  CHECK_CONTAINS(answer.text("csv"), "\n3,3,MTTF,,");
  CHECK_CONTAINS(answer.text("table"), "13140");
  CHECK_CONTAINS(test::error_of<UsageError>([&] { return answer.text("pdf"); }),
                 "csv, json, table");
  CHECK_CONTAINS(graph(stages()).text("dot"), "digraph");
}

TEST_CASE("check returns what it has, with the place of each error") {
  const Document garbled = load({"a.sam", "param a = 1\nparam b = )\n"});
  const auto syntax = check(garbled);
  CHECK(syntax.status == Status::BadInput);
  CHECK_FALSE(syntax.value);
  const auto first = nlohmann::json::parse(syntax.text("json"))["diagnostics"].at(0);
  CHECK_EQ(first["file"], "a.sam");
  CHECK_EQ(first["severity"], "error");
  CHECK_EQ(first["line"], 2);
  CHECK_EQ(first["column"], 11);
  CHECK_THROWS_AS(solve(garbled), InputError);

  const auto overflow = check(load({"b.sam", "state x : 0..1 = 0  event e rate 1 -> x := x + 1"}));
  CHECK(overflow.status == Status::BadInput);
  REQUIRE(overflow.value);
  CHECK_EQ(overflow.value->slots.at(0).name, "x");
  CHECK_CONTAINS(render(overflow.messages), "outside 0..1");
}

TEST_CASE("a warning about the request comes before the work, and in the front end's words") {
  Diagnostics early;
  const auto answer =
      solve(stages(), {.set = {"L=3"}}, {.warn = [&](const Diagnostics& found) { early = found; }});
  CHECK_EQ(render(early), render(answer.messages));
  const auto keyword = [](const Mention& mention) {
    return std::string(mention.name) + '=' + std::string(mention.value);
  };
  CHECK_CONTAINS(render(early.at(0), keyword), "write set='L=3 per y'");
}

TEST_CASE("wrong settings are refused") {
  CHECK_THROWS_AS(solve(stages(), {.tolerance = NAN}), UsageError);
  CHECK_THROWS_AS(solve(stages(), {.method = "guess"}), UsageError);
  CHECK_THROWS_AS(solve(stages(), {}, {.threads = 0}), UsageError);
  CHECK_THROWS_AS(simulate(stages(), {.runs = 1}), UsageError);
  CHECK_THROWS_AS(graph(stages(), {.format = "table"}), UsageError);
  CHECK_THROWS_AS(solve(Document{}), UsageError);
}

TEST_CASE("two threads at once keep their own limits") {
  const Document shared = stages();
  std::latch both_working(2);
  const auto ask = [&](std::uint64_t max_states, std::uint64_t threads) {
    int arena = 0;
    const auto meet = [&](std::string_view) {
      if (std::exchange(arena, tbb::this_task_arena::max_concurrency()) == 0)
        both_working.arrive_and_wait();
    };
    auto answer = sweep(shared, {.vary = {"n=20..60"}},
                        {.max_states = max_states, .threads = threads, .progress = meet});
    return std::pair(std::move(answer), arena);
  };
  auto other = std::async(std::launch::async, ask, 40, 1);
  const auto [roomy, wide] = ask(100, 2);
  const auto [tight, narrow] = other.get();
  CHECK_EQ(narrow, 1);
  CHECK_EQ(wide, std::min(2, tbb::this_task_arena::max_concurrency()));
  CHECK(roomy.status == Status::Done);
  CHECK_LT(relative_error(roomy.value->points.at(40)->results, 60 * kStage), 1e-12);
  CHECK(tight.status == Status::Limit);
  CHECK_LT(relative_error(tight.value->points.at(0)->results, 20 * kStage), 1e-12);
  CHECK_CONTAINS(render(tight.messages), "more than 40 states");
}

TEST_CASE("cancelling ends the work, and a sweep keeps its finished points") {
  std::atomic<bool> cancel = false;
  const Context context{
      .threads = 1, .progress = [&](std::string_view) { cancel = true; }, .cancel = &cancel};
  const auto part = sweep(stages(), {.vary = {"n=1..50"}}, context);
  CHECK(part.status == Status::Cancelled);
  CHECK_EQ(part.value->points.finished(), 1);
  CHECK_LT(relative_error(part.value->points.at(0)->results, kStage), 1e-12);

  cancel = false;
  CHECK_THROWS_AS(solve(stages(), {.set = {"n=1e7"}}, context), parallel::Cancelled);
  cancel = false;
  CHECK_THROWS_AS(simulate(stages(), {}, context), parallel::Cancelled);
  cancel = false;
  CHECK_THROWS_AS(optimize(stages(), {.vary = {"L=1..2"}, .maximize = {"MTTF"}}, context),
                  parallel::Cancelled);
  CHECK(solve(stages()).status == Status::Done);
}

}  // namespace
}  // namespace sam::api
