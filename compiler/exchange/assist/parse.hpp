// The grammar of NASA's ASSIST language.
#pragma once

#include <string_view>
#include <vector>

#include "compiler/exchange/import/parse_tree.hpp"

namespace sam::exchange::assist {

// Each is a Quoted text, a Constant with a Name and a value or a List, or a Statement with:
//
//   INPUT       Quoted?, Name, …              DEATHIF, PRUNEIF, ASSERT   condition
//   SPACE       Variable…                     TRANTO   List or Assignment…, Symbol FAST?, rate
//   START       List                          IF       condition, a TRANTO or one List or two
//   IMPLICIT    Name, List?, expression       FOR      Name, List, statements
//   FUNCTION    Name, List, expression        others   a value or a Name, if any
//
// A Variable has a Name, an Index?, and a Range or a Symbol?. A List of values keeps its commas, so
// that an empty place shows. A rate is an expression, or the List of a recovery.
// Throws InputError at the first syntax error.
std::vector<Node> parse_file(const SourcePtr& source);

// Whether the text begins with a comment or a statement that only ASSIST has.
bool looks_like_assist(std::string_view text);

}  // namespace sam::exchange::assist
