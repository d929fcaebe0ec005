// Source text, and places in it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace sam {

// Where a cell of a table lies in its file, so that a message can name its row and column.
struct CellPlace {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  std::uint32_t row = 0;  // from 1, as a spreadsheet counts
  std::uint32_t column = 0;
};

struct Source {
  std::string name;              // a path, or the option that the text came from
  std::string text;              // UTF-8, with \n for every line end
  std::vector<CellPlace> cells;  // in file order; only for a table
};

using SourcePtr = std::shared_ptr<const Source>;

struct PartOrigin;

// The bytes [begin, end) of a source. Without a source it points nowhere.
struct Span {
  SourcePtr source;
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  std::shared_ptr<const PartOrigin> within;  // in a component's text: the part that copied it

  [[nodiscard]] std::string text() const {
    return source ? source->text.substr(begin, end - begin) : std::string();
  }
};

struct PartOrigin {
  std::string name;  // "line[2].driver"
  Span span;         // of its `part` statement
};

// Both count from 1, and the column counts characters.
struct Position {
  std::size_t line = 0;
  std::size_t column = 0;
};

// Where a span begins. It needs a source.
Position locate(const Span& span);

// Decodes a file's bytes: UTF-8, or UTF-16 with a BOM, or the named legacy encoding.
SourcePtr make_source(std::string name, std::string bytes, const std::string& encoding = {});

// Reads and decodes a file; "-" is standard input. Throws InputError.
SourcePtr read_source(const std::string& path, const std::string& encoding = {});

}  // namespace sam
