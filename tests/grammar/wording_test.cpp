#include "grammar/wording.hpp"

#include <doctest/doctest.h>

#include <string>

namespace sam {

TEST_CASE("the command line words settings as options, and commands with its own name") {
  CHECK(worded("raise ⟦max_states⟧, try ⟦set=n=2⟧ or use '⟦simulate()⟧'") ==
        "raise --max-states, try --set n=2 or use 'samc simulate'");
}

TEST_CASE("another front end words them its own way") {
  const auto keywords = [](const Mention& mention) {
    return std::string(mention.name) + (mention.command ? "()" : "=") + std::string(mention.value);
  };
  CHECK(worded("⟦tolerance=1e-3⟧ or ⟦simulate()⟧", keywords) == "tolerance=1e-3 or simulate()");
}

TEST_CASE("brackets that name no setting stay as they are") {
  CHECK(worded("⟦A⟧ ⟧ ⟦a b⟧ ⟦⟧ ⟦ ⟦runs⟧ ⟦") == "⟦A⟧ ⟧ ⟦a b⟧ ⟦⟧ ⟦ --runs ⟦");
}

}  // namespace sam
