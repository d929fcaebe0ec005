#include "runtime/api/values.hpp"

#include <doctest/doctest.h>

#include "tests/support/models.hpp"

namespace sam::api {
namespace {

using Numbers = std::vector<double>;

Numbers listed(const std::string& text) {
  return parse_values({test::tree_of("param T = 8")}, "⟦vary⟧", text).values;
}

std::string refusal_of(const std::string& text) {
  return test::error_of<UsageError>([&] { listed(text); });
}

TEST_CASE("values are lists, ranges and grids of expressions") {
  CHECK_EQ(listed("1, 30 min, max(T, 2)"), Numbers{1, 0.5, 8});
  CHECK_EQ(listed("2..4"), Numbers{2, 3, 4});
  CHECK_EQ(listed("0..0.4:5"), Numbers{0, 0.1, 0.2, 0.3, 0.4});
  CHECK_EQ(listed("1e-3..1:4:log"), Numbers{1e-3, 1e-2, 0.1, 1});
  CHECK_EQ(listed("0,T..1 d:3"), Numbers{0, 8, 16, 24});
}

TEST_CASE("values that could be misread are refused") {
  CHECK_CONTAINS(refusal_of("0,001"), "comma inside a number");
  CHECK_CONTAINS(refusal_of("0..1:0.1"), "not their step");
  CHECK_CONTAINS(refusal_of("0.1..0.5"), "give a count");
  CHECK_CONTAINS(refusal_of("5..1"), "empty");
  CHECK_CONTAINS(refusal_of("0..1:5:log"), "above 0");
  CHECK_CONTAINS(refusal_of("1,,2"), "lacks a value");
  CHECK_CONTAINS(refusal_of("U"), "'U'");
}

}  // namespace
}  // namespace sam::api
