#include "grammar/transcribe.hpp"

#include <doctest/doctest.h>

namespace sam::test {
namespace {

TEST_CASE("Greek letters have names, and others have none") {
  CHECK_EQ(greek_letter_name(U'λ'), "lambda");
  CHECK_EQ(greek_letter_name(U'Ω'), "Omega");
  CHECK_EQ(greek_letter_name(U'µ'), "mu");
  CHECK_EQ(greek_letter_name(U'я'), "");
}

}  // namespace
}  // namespace sam::test
