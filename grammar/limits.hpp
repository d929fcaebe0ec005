// Limits on what a file may hold. Every reader refuses input past them with a LimitError.
#pragma once

#include <cstddef>

namespace sam::limits {

inline constexpr std::size_t file_bytes = std::size_t{32} << 20;

// Words, numbers and signs in one .sam or PRISM file. So many are read within a second.
inline constexpr std::size_t tokens = 1'000'000;

// A table's cells, apart from empty ones that end a row; the text in them; its columns.
inline constexpr std::size_t table_cells = 500'000;
inline constexpr std::size_t table_text_bytes = std::size_t{8} << 20;
inline constexpr std::size_t table_columns = 16'384;

// Rules, with indexed events written out.
inline constexpr std::size_t rules = 100'000;

// Brackets, blocks, signs and conditionals inside one another. Parsers recurse this deep.
inline constexpr std::size_t nesting = 256;

// Levels of an expression's tree: each operator of `a + b + c + …` adds one.
inline constexpr std::size_t tree_depth = 2'000;

// The `include` and `parts` statements of a model and its files, and how deep those files nest.
// All the files together hold at most `file_bytes` and `tokens`.
inline constexpr std::size_t includes = 1'000;
inline constexpr std::size_t include_depth = 32;

// A reader stops once it has found this many errors.
inline constexpr std::size_t errors = 200;

}  // namespace sam::limits
