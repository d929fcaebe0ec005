// The intensity matrix and the state table: as text, as a LaTeX document and as CSV.
#pragma once

#include <cstddef>
#include <string>

#include "compiler/emit/language.hpp"
#include "compiler/emit/listing.hpp"

namespace sam::output {

// A page can be no wider than about 5 m.
inline constexpr std::size_t kMostLatexMatrixStates = 100;

struct TableOptions {
  bool numbers = false;                               // rates as numbers rather than formulas
  emit::Language language = emit::Language::English;  // in CSV, numbers keep their points
};

// In text and LaTeX a long formula is written under the matrix, which shows its symbol.
std::string matrix_text(const emit::Listing& listing, const TableOptions& options);
std::string matrix_latex(const emit::Listing& listing, const TableOptions& options);
std::string matrix_csv(const emit::Listing& listing, const TableOptions& options);

std::string states_text(const emit::Listing& listing, const TableOptions& options);
std::string states_latex(const emit::Listing& listing, const TableOptions& options);
std::string states_csv(const emit::Listing& listing, const TableOptions& options);

}  // namespace sam::output
