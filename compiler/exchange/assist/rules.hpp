// ASSIST's rules, as events, failure modes and assertions.
#pragma once

#include <string>
#include <vector>

#include "compiler/exchange/assist/translator.hpp"

namespace sam::exchange::assist {

// Adds those among the statements to the translator's model, which has its state vector.
void add_rules(Translator& translator, const std::vector<Node>& statements, const Span& space);

// The comment that follows on the same line, which is how ASSIST's users describe things.
std::string comment_after(const Span& span);

}  // namespace sam::exchange::assist
