#include "compiler/split/groups.hpp"

#include <doctest/doctest.h>

#include <string>

#include "compiler/split/first_passage.hpp"
#include "compiler/split/structure.hpp"
#include "tests/support/models.hpp"

namespace sam::split {
namespace {

using test::error_of;
using test::model_of;

const std::string kThreeParts = R"(
  param beta = 0
  state a = true  state b = true  state c = true
  event fa when a rate 1 -> a := false
  event fb when b rate 1 -> b := false
  event fc when c rate 2 -> c := false
)";

std::string names_in(const Model& model, const Group& group) {
  std::string names;
  for (const SlotId slot : group.slots) names += model.slots[slot].name;
  return names;
}

std::string groups_of(const std::string& more) {
  const Model model = model_of(kThreeParts + more);
  std::string names;
  for (const Group& group : find_groups(model)) names += '(' + names_in(model, group) + ')';
  return names;
}

std::string groups_until_failure(const std::string& more) {
  SplitModel split(model_of(kThreeParts + more), {});
  std::string names;
  for (const GroupId id : permanent_stops(split, failure_stops(split.model())).groups) {
    names += '(' + names_in(split.model(), split.group(id)) + ')';
  }
  return names;
}

TEST_CASE("a rule joins all that it reads, writes and restarts") {
  CHECK_EQ(groups_of("failure not a and not b"), "(a)(b)(c)");
  CHECK_EQ(groups_of("event e when b rate 1 -> a := true"), "(ab)(c)");
  CHECK_EQ(groups_of("let x = 1 + c  event e rate x -> a := true"), "(ac)(b)");
  CHECK_EQ(groups_of("failure not b  event e when failure rate 1 -> c := true"), "(a)(bc)");
  CHECK_EQ(groups_of("event e rate 1 -> a := true; b := true"), "(ab)(c)");
  CHECK_EQ(groups_of("event e when not a immediate priority b + 1 -> a := true"), "(ab)(c)");
  CHECK_EQ(groups_of("event e when a after fixed(1) while c -> a := false"), "(ac)(b)");
  CHECK_EQ(groups_of("event e when a after fixed(1) -> a := false "
                     "event r when b rate 1 -> restart e"),
           "(ab)(c)");
}

TEST_CASE("time, and what the parameters rule out, join nothing") {
  CHECK_EQ(groups_of("event e every 1 -> a := true  event g every 1 -> b := true"), "(a)(b)(c)");
  CHECK_EQ(groups_of("event e rate t -> a := true  event g rate t -> b := true"), "(a)(b)(c)");
  CHECK_EQ(groups_of("event e rate beta -> a := false; b := false"), "(a)(b)(c)");
  CHECK_EQ(groups_of("event e rate 1 { prob beta -> b := true  otherwise -> a := true }"),
           "(a)(b)(c)");
  CHECK_EQ(groups_of("event e rate 1 -> a := true; if beta > 0 { c := b }"), "(a)(b)(c)");
  CHECK_EQ(groups_of("event tick every 1 -> skip"), "(a)(b)(c)()");
}

TEST_CASE("like groups share a graph") {
  SplitModel split(model_of(kThreeParts), {});
  CHECK(split.graph(0) == split.graph(1));
  CHECK(split.graph(0) != split.graph(2));
}

TEST_CASE("the whole graph's size follows from the groups'") {
  const Model model = model_of(kThreeParts + "event e when not a rate 1 -> a := true");
  const StateGraph whole = explore(Program(model), {});
  const WholeSize size = SplitModel(model, {}).whole_size();
  CHECK_EQ(size.states.value(), whole.size());
  CHECK_EQ(size.transitions.value(), whole.transitions);
}

TEST_CASE("first passage ties only the groups that it must") {
  const std::string repair = "event e when not a rate 1 -> a := true\n";
  CHECK_EQ(groups_until_failure("failure a + b + c < 2"), "(a)(b)(c)");
  CHECK_EQ(groups_until_failure(repair + "failure a + b + c < 2"), "(abc)");
  CHECK_EQ(groups_until_failure(repair + "failure not ((a or b) and c)"), "(ab)(c)");
  CHECK_EQ(groups_until_failure(repair + "failure not a  failure not b and not c"), "(a)(b)(c)");
  // Nothing is repaired, but a second fault ends this failure.
  CHECK_EQ(groups_until_failure("failure a <> b"), "(ab)(c)");
}

TEST_CASE("a requirement across groups is checked in every combination of their states") {
  const auto error = [](const std::string& requirement) {
    SplitModel split(model_of(kThreeParts + requirement), {});
    return error_of([&] { check_groups(split, std::vector<GroupId>{0, 1, 2}); });
  };
  CHECK_EQ(error("require a + b + c >= 0"), "");
  CHECK_CONTAINS(error("require a or c \"one must work\""), "one must work");
  CHECK_CONTAINS(error("require a or c"), "reached by: fc");
  CHECK_CONTAINS(error("require b"), "reached by: fb");
}

}  // namespace
}  // namespace sam::split
