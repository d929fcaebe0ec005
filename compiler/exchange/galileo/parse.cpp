#include "compiler/exchange/galileo/parse.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <utility>

#include "grammar/build.hpp"
#include "grammar/limits.hpp"
#include "grammar/names.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::galileo {
namespace {

using syntax::Expr;
using syntax::Operator;

Span span_in(const SourcePtr& source, std::size_t begin, std::size_t end) {
  return {source, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)};
}

// A word processor turns the plain quote into the others.
bool is_quote(char32_t character) {
  return std::u32string_view(U"\"“”„«»").find(character) != std::u32string_view::npos;
}

bool starts_comment(std::string_view text) {
  return text.starts_with("//") || text.starts_with("/*");
}

// The next place that is no space and in no comment, or else the start of a comment without end.
std::size_t skip_blanks(std::string_view text, std::size_t at) {
  while (at < text.size()) {
    std::size_t next = at;
    if (text.substr(at).starts_with("//")) {
      next = std::min(text.find('\n', at), text.size());
    } else if (text.substr(at).starts_with("/*")) {
      next = text.find("*/", at + 2);
      if (next == std::string_view::npos) break;
      next += 2;
    } else if (!is_space(next_character(text, next))) {
      break;
    }
    at = next;
  }
  return at;
}

// Moves `at` past the word.
Word read_word(const SourcePtr& source, std::size_t& at) {
  const std::string_view text = source->text;
  const std::size_t start = at;
  const char32_t first = next_character(text, at);
  const bool quoted = is_quote(first);
  const std::size_t begin = quoted ? at : start;
  std::size_t end = at;
  char32_t last = 0;
  for (; end < text.size(); end = at) {
    last = next_character(text, at);
    const bool closes = first == '"' ? last == '"' : is_quote(last);
    if (quoted ? closes || last == '\n'
               : closes || last == ';' || is_space(last) || starts_comment(text.substr(end))) {
      break;
    }
  }
  if (!quoted) at = end;
  if (quoted && (end == text.size() || last == '\n')) {
    throw InputError(span_in(source, start, start + 1), "this quote is not closed on its line");
  }
  if (begin == end) throw InputError(span_in(source, start, at), "a name cannot be empty");
  Word word{{std::string(text.substr(begin, end - begin)), span_in(source, begin, end)}, quoted};
  if (printable(word.text) != word.text) {
    throw InputError(word.span, "this word holds a tab or another control character");
  }
  return word;
}

class ValueParser {
 public:
  ValueParser(const Span& span, const Parameters& parameters)
      : span_(span),
        parameters_(parameters),
        text_(std::string_view(span.source->text).substr(0, span.end)),
        at_(span.begin) {}

  Expr whole() {
    Expr value = sum();
    if (at_ < text_.size()) refuse();
    return value;
  }

 private:
  [[noreturn]] void refuse() const {
    const std::string_view value = text_.substr(span_.begin);
    throw InputError(span_, fmt::format("'{}' is not a number", abbreviate(value)),
                     value.find(',') != std::string_view::npos
                         ? "a number is written with a decimal point, not a comma"
                         : "write a value as 0.5, 6e-5 or 100*x, with no unit");
  }

  bool take(char sign) {
    while (at_ < text_.size() && text_[at_] == ' ') ++at_;
    if (at_ == text_.size() || text_[at_] != sign) return false;
    if (++signs_ > limits::nesting) {
      throw LimitError(
          span_, fmt::format("this value has more than the limit of {} signs", limits::nesting));
    }
    ++at_;
    return true;
  }

  Expr sum() {
    Expr value = product();
    for (bool plus = false; (plus = take('+')) || take('-');) {
      value =
          syntax::binary(plus ? Operator::Add : Operator::Subtract, std::move(value), product());
    }
    return value;
  }

  Expr product() {
    Expr value = power();
    for (bool times = false; (times = take('*')) || take('/');) {
      value =
          syntax::binary(times ? Operator::Multiply : Operator::Divide, std::move(value), power());
    }
    return value;
  }

  Expr power() {
    if (take('+')) return power();
    if (take('-')) {
      Expr value = power();
      if (value.kind == Expr::Kind::Number) return syntax::number(0 - value.number, span_);
      return syntax::unary(Operator::Negate, std::move(value));
    }
    Expr base = operand();
    if (!take('^')) return base;
    return syntax::binary(Operator::Power, std::move(base), power());
  }

  Expr operand() {
    if (take('(')) {
      Expr inner = sum();
      if (!take(')')) refuse();
      return inner;
    }
    const std::size_t begin = at_;
    if (at_ < text_.size() && (is_digit(text_[at_]) || text_[at_] == '.')) {
      double value = 0;
      const auto [end, error] = std::from_chars(&text_[at_], text_.data() + text_.size(), value);
      if (error == std::errc::result_out_of_range) {
        throw InputError(span_, "this number is too large or too small to be held");
      }
      if (error != std::errc{}) refuse();
      at_ = static_cast<std::size_t>(end - text_.data());
      return syntax::number(value, span_in(span_.source, begin, at_));
    }
    for (std::size_t next = at_;
         at_ < text_.size() && continues_name(next_character(text_, next));) {
      at_ = next;
    }
    if (at_ == begin) refuse();
    const std::string name(text_.substr(begin, at_ - begin));
    const Span span = span_in(span_.source, begin, at_);
    if (!parameters_.contains(name)) {
      throw InputError(span, fmt::format("the parameter '{}' is not defined", abbreviate(name)),
                       fmt::format("add 'param {};'", abbreviate(name)));
    }
    return syntax::name(name, span);
  }

  const Span& span_;
  const Parameters& parameters_;
  std::string_view text_;  // the file, up to the value's end
  std::size_t at_;
  std::size_t signs_ = 0;
};

}  // namespace

std::vector<Statement> parse_statements(const SourcePtr& source) {
  const std::string_view text = source->text;
  std::vector<Statement> statements;
  Statement words;
  std::size_t count = 0;
  for (std::size_t at = 0; (at = skip_blanks(text, at)) < text.size();) {
    if (starts_comment(text.substr(at))) {
      throw InputError(span_in(source, at, at + 2), "this comment is never closed with '*/'");
    }
    if (text[at] == ';') {
      ++at;
      if (!words.empty()) statements.push_back(std::exchange(words, {}));
      continue;
    }
    words.push_back(read_word(source, at));
    if (++count > limits::tokens) {
      throw LimitError(words.back().span,
                       fmt::format("the file has more than the limit of {} words", limits::tokens));
    }
  }
  // What is left of `lambda=1e-10` in a file that was cut short may still be a number.
  if (!words.empty()) throw InputError(words.back().span, "the last statement has no ';'");
  return statements;
}

syntax::Expr parse_value(const Span& text, const Parameters& parameters) {
  return ValueParser(text, parameters).whole();
}

bool looks_like_galileo(std::string_view text) {
  text.remove_prefix(skip_blanks(text, 0));
  const std::size_t sign = text.find_first_of("=;");
  const bool declares =
      text.starts_with("param") && sign != std::string_view::npos && text[sign] == ';';
  return (declares || text.starts_with('"') || text.starts_with("toplevel")) &&
         text.find("toplevel") != std::string_view::npos;
}

}  // namespace sam::exchange::galileo
