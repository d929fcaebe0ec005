// Reads cells as parts of the .sam grammar, and gathers the errors of a whole table.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_set>
#include <utility>

#include "grammar/csv.hpp"
#include "grammar/parser/whole.hpp"

namespace sam::table {

class CellReader {
 public:
  explicit CellReader(const csv::Table& table) : table_(&table) {}

  [[nodiscard]] const csv::Table& table() const { return *table_; }
  // Goes on to the next sheet of a workbook.
  void turn_to(const csv::Table& table);
  // Sorts spans as they stand in the file.
  [[nodiscard]] std::pair<std::size_t, std::uint32_t> order(const Span& span) const;

  // None, with the errors recorded, unless the cell is exactly one such part.
  template <typename Value>
  std::optional<Value> read(const csv::Cell& cell, parsing::Reader<Value> reader) {
    mark_read(cell);
    try {
      parsing::State state = scan(cell);
      note_names(state);
      return parsing::read_whole(std::move(state), reader);
    } catch (const InputError& error) {
      for (const Diagnostic& diagnostic : error.diagnostics) parsing::collect(errors_, diagnostic);
    }
    return std::nullopt;
  }

  std::optional<syntax::Expr> expression(const csv::Cell& cell) {
    return read(cell, parsing::read_expression);
  }

  // The same without recording anything.
  template <typename Value>
  [[nodiscard]] std::optional<Value> try_read(const csv::Cell& cell,
                                              parsing::Reader<Value> reader) const {
    try {
      return parsing::read_whole(scan(cell), reader);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  void mark_read(const csv::Cell& cell) { read_cells_.insert(&cell); }
  [[nodiscard]] bool has_read(const csv::Cell& cell) const { return read_cells_.contains(&cell); }

  void declare(const std::string& name) { declared_.insert(name); }
  // Keeps the words of a declaration from being operators, even above it.
  void declare_operator_words(const csv::Cell& cell);
  // From now on every name is declared, so an unknown word may be taken for a keyword.
  void begin_rules() { in_rules_ = true; }
  [[nodiscard]] bool was_read(const std::string& name) const { return read_.contains(name); }

  // Whether a cell that stands alone in its row is a title or a note. In doubt it is not, since a
  // mistyped condition must never be dropped.
  [[nodiscard]] bool is_prose(const csv::Cell& cell, bool before_heading) const;

  // Whether a cell is a number, or an expression that reads the model's names.
  [[nodiscard]] bool is_formal(const csv::Cell& cell) const;

  // "did you mean 'Condition'?", or empty if no heading is near.
  [[nodiscard]] std::string near_heading(const csv::Cell& cell) const;

  void report(const Span& span, std::string message, std::string hint = {});

  // Throws InputError with the errors in file order, if there are any.
  void finish();

 private:
  [[nodiscard]] parsing::State scan(const csv::Cell& cell) const;
  void translate_operators(parsing::State& state) const;
  void note_names(const parsing::State& state);

  const csv::Table* table_;
  std::map<const Source*, std::size_t> sheet_numbers_;
  Diagnostics errors_;
  std::set<std::string, std::less<>> declared_;
  std::set<std::string, std::less<>> read_;
  std::unordered_set<const csv::Cell*> read_cells_;
  // Searches for a near word are slow, and no real table needs more.
  mutable int searches_left_ = 2'000;
  bool in_rules_ = false;
};

// A dash, which says that the cell was left empty on purpose.
bool is_placeholder(const csv::Cell& cell);

bool holds_update(const csv::Cell& cell);

}  // namespace sam::table
