// Rates as a person would write them: like terms collected, and checks left out.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/emit/listing.hpp"

namespace sam::emit {

// A parameter, or a `let` over parameters alone. A tidy term's Op::Parameter indexes these.
struct Symbol {
  std::string name;
  std::string description;
  double value = 0;
  std::optional<int> dimension;
  TermId definition = 0;  // not tidy
};

class Formulas {
 public:
  // With `numbers`, all that does not read t becomes a number. The listing must outlive this.
  Formulas(const Listing& listing, bool numbers);

  // The tidy sum of the edge's moves.
  TermId weight(const Edge& edge);
  // The same for all the moves that leave the edge's source.
  TermId outflow_beside(const Edge& edge);
  // The tidy probability of the start's entry with this index.
  TermId start(std::size_t entry);
  TermId tidy(TermId id);
  TermId definition(std::uint32_t symbol);

  // The symbols that tidy terms read, each after those that its definition reads.
  std::vector<std::uint32_t> symbols_under(const std::vector<TermId>& roots);

  [[nodiscard]] const Terms& terms() const { return terms_; }
  [[nodiscard]] const std::vector<Symbol>& symbols() const { return symbols_; }

 private:
  TermId tidy_operator(TermId id);
  TermId readable(TermId id);

  const Listing* listing_;
  bool numbers_;
  Terms terms_;
  std::vector<Symbol> symbols_;
  std::unordered_map<TermId, TermId> tidied_;
  std::unordered_map<TermId, std::size_t> sizes_;  // of tidy terms, when written out
};

}  // namespace sam::emit
