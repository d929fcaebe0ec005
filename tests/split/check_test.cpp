#include <doctest/doctest.h>

#include <string>

#include "runtime/api/api.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

const std::string kPlant = R"(
  param common = 0
  state up[1..50] = true
  event fail[i in 1..50] when up[i] rate i -> up[i] := false
  event mend[i in 1..50] when not up[i] rate 1 -> up[i] := true
  event flood rate common -> for i in 1..20 { up[i] := false }
  failure count(i in 1..50: up[i]) < 3
  measure U = unavailability()
)";

TEST_CASE("check gives the size of a graph that it does not build") {
  const auto answer = api::check(api::load({"plant.sam", kPlant}));
  CHECK_CONTAINS(answer.text("table"), "0 warnings\nwhole graph: 1,125,899,906,842,624 states");
  CHECK_CONTAINS(answer.text("table"), "50 independent groups:\n  up[1]: 2 states");
  CHECK_CONTAINS(answer.text("json"), "\"parts\"");
}

TEST_CASE("check names the event that ties a large group together") {
  api::Context context;
  context.max_states = 20'000;
  const auto answer = api::check(api::load({"plant.sam", kPlant}), {.set = {"common=1"}}, context);
  CHECK_CONTAINS(answer.text("json"), "\"tied_by\": \"flood\"");
}

TEST_CASE("a second method verifies a split result") {
  const auto answer = api::solve(api::load({"plant.sam", kPlant}),
                                 {.measure = {"U=unavailability(1)"}, .verify = true});
  const MeasureResult& measure = answer.value->measures.at(0);
  CHECK(answer.status == api::Status::Done);
  CHECK_NE(measure.method, measure.second_method);
  CHECK_EQ(measure.second_values.size(), 1);
}

TEST_CASE("splitting cannot be both asked for and ruled out") {
  CHECK_THROWS_AS(api::solve(api::load({"plant.sam", kPlant}), {.split = true, .no_split = true}),
                  UsageError);
}

}  // namespace
}  // namespace sam::test
