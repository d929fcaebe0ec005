// The pieces of the report's HTML. All but `svg` take plain text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "runtime/output/table.hpp"

namespace sam::output {

std::string html_text(std::string_view text);

// The bytes of a PDF file. Throws LimitError if WeasyPrint is missing or fails.
std::string pdf_of(std::string_view html);

class Page {
 public:
  void section(const std::string& id, const std::string& title);
  void heading(const std::string& title);
  void paragraph(const std::string& text, std::string_view style = "");
  // The columns from `first_code` up to `end_code` are set in a typewriter face.
  void table(const Table& table, std::size_t first_code = 0, std::size_t end_code = 0);
  void blocks(const Blocks& blocks);
  void code(std::string_view text, bool numbered = false);
  void figure(const std::string& svg, const std::string& label);
  // A line for each role, to be filled in by hand.
  void signatures(const std::vector<std::string>& roles);

  // `lead` stands between the title and the contents.
  [[nodiscard]] std::string document(const std::string& title, const Page& lead) const;

 private:
  std::string body_;
  std::string contents_;
};

}  // namespace sam::output
