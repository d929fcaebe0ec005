// The text of a figure: words, and symbols with their subscripts and powers.
#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/emit/language.hpp"
#include "compiler/emit/spelling.hpp"

namespace sam::emit {

// One line. A string becomes words, in which no character is markup.
struct RichText {
  struct Run {
    MathSymbol text;  // words have a base alone
    bool symbol = false;
    bool raised = false;

    bool operator==(const Run&) const = default;
  };

  RichText() = default;
  RichText(const std::string& words);
  RichText(const char* words);

  void add(Run run);
  RichText& operator+=(const RichText& more);
  bool operator==(const RichText&) const = default;

  [[nodiscard]] bool empty() const { return runs.empty(); }
  [[nodiscard]] bool only_words() const;
  // With "_" before a subscript and "^" before a power.
  [[nodiscard]] std::string plain() const;
  // In letters, of which those off the line are smaller.
  [[nodiscard]] std::size_t width() const;

  std::vector<Run> runs;
};

RichText operator+(RichText left, const RichText& right);
RichText joined_text(const std::vector<RichText>& parts, const RichText& separator);

// Breaks at spaces into lines of that width, and within a word that is longer than `longest`.
std::vector<RichText> wrapped_text(const RichText& text, std::size_t width,
                                   std::size_t longest = std::numeric_limits<std::size_t>::max());

// A language of markup: how it escapes text, and patterns in which "{}" stands for the content.
struct Markup {
  std::string (*escaped)(const std::string&);
  const char* italic;
  const char* subscript;
  const char* superscript;
};

std::string marked_up(const RichText& text, const Markup& markup);
// For text mode.
std::string rich_latex(const RichText& text);

// Sets names, numbers and fixed phrases as a paper in some language does.
class Typesetter {
 public:
  Typesetter() = default;
  // Of the names, those that would look alike stay as typed.
  explicit Typesetter(Language language, const std::vector<std::string>& names = {});

  [[nodiscard]] Language language() const { return language_; }
  [[nodiscard]] RichText name(const std::string& typed) const;
  // As Printer writes it in Notation::Text, or a number.
  [[nodiscard]] RichText formula(std::string_view text) const;
  // A phrase of the catalogue, with its fields filled in.
  [[nodiscard]] RichText phrase(std::string_view english,
                                const std::vector<RichText>& fields = {}) const;
  // "0.5 h". A value that is no number stays as it is.
  [[nodiscard]] RichText quantity(const std::string& value, std::string_view unit) const;
  // "MTTF (h)", or in Ukrainian "MTTF, год". The name alone if there is no unit.
  [[nodiscard]] RichText with_unit(const RichText& name, std::string_view unit) const;
  // A label that the user gave, in which a formula stands between two dollar signs.
  [[nodiscard]] RichText label(std::string_view typed) const;

 private:
  // These take their piece of a formula from the front of `rest`.
  RichText take_number(std::string_view& rest, bool divides) const;
  RichText take_name(std::string_view& rest) const;
  RichText take_power(std::string_view& rest) const;

  Language language_ = Language::English;
  std::map<std::string, MathSymbol> symbols_;
};

}  // namespace sam::emit
