#include "compiler/exchange/import/builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace sam::exchange {

Builder::Builder(SourcePtr source, const Lexicon& lexicon, bool properties)
    : source_(std::move(source)),
      lexicon_(lexicon),
      properties_(properties),
      tokens_(tokenize(source_, lexicon, properties)),
      furthest_(tokens_.data()) {}

bool Builder::is_name(const Token& token) const {
  return token.kind == Token::Kind::Word && !is_among(token.text, lexicon_.reserved) &&
         !(properties_ && is_among(token.text, "F G U W X"));
}

void Builder::pass(const Token& token) {
  while (!nodes_.empty() && nodes_.back().span.begin >= token.begin) nodes_.pop_back();
}

void Builder::keep(const Token& token, Kind kind) {
  pass(token);
  const bool quoted = token.kind == Token::Kind::Quoted;
  nodes_.push_back({kind, span_of(token), quoted ? unquoted(token) : token.text});
}

void Builder::gather(Kind kind, const Token* first, const Token* last, bool lone_passes) {
  pass(*last);
  auto start = nodes_.end();
  while (start != nodes_.begin() && std::prev(start)->span.begin >= first->begin) --start;
  if (lone_passes && nodes_.end() - start == 1) return;
  const std::uint32_t end = std::prev(last)->end();
  Node node{kind,
            {source_, first->begin, end},
            std::string_view(source_->text).substr(first->begin, end - first->begin),
            {std::make_move_iterator(start), std::make_move_iterator(nodes_.end())}};
  nodes_.erase(start, nodes_.end());
  nodes_.push_back(std::move(node));
}

void Builder::descend(const Token& token) {
  if (++depth_ > limits::nesting) refuse_nesting(source_, token);
}

void Builder::expect(const Token& token, std::string_view what, bool literal) {
  if (&token < furthest_) return;
  if (&token > furthest_) expected_.clear();
  furthest_ = &token;
  if (std::ranges::find(expected_, what, &Expectation::what) == expected_.end()) {
    expected_.push_back({what, literal});
  }
}

void Builder::refuse(const Token& token, const std::string& message,
                     const std::string& hint) const {
  throw InputError(span_of(token), message, hint);
}

std::vector<Node> Builder::finish(const Token* stop) {
  pass(*stop);
  if (stop != end()) throw InputError(syntax_error());
  return std::move(nodes_);
}

std::vector<Node> Builder::restart(const Token* at) {
  pass(*at);
  furthest_ = at;
  expected_.clear();
  failed_queries.clear();
  return std::exchange(nodes_, {});
}

Diagnostic Builder::syntax_error() const {
  const Token& found = *furthest_;
  if (found.kind == Token::Kind::Stray) return stray_error(source_, found.begin, lexicon_);
  Span span = span_of(found);
  std::string hint;
  const bool wants_semicolon =
      std::ranges::find(expected_, ";", &Expectation::what) != expected_.end();
  if (&found != begin()) {
    const Token& before = *std::prev(furthest_);
    const bool new_line = source_->text.find('\n', before.end()) < found.begin;
    if (&found == end() || (wants_semicolon && new_line)) {
      span = {source_, before.end(), before.end()};
    }
    if (found.text == "," && before.kind == Token::Kind::Number &&
        std::next(furthest_)->kind == Token::Kind::Number) {
      hint = "write numbers with a decimal point, and without separators";
    }
  }
  if (is_among(found.text, "& | =") && &found != begin() && std::prev(&found)->text == found.text) {
    hint = fmt::format("{} writes this operator as a single {}", lexicon_.language, found.text);
  }
  return {span,
          fmt::format("expected {}, found {}", expectations(),
                      &found == end() ? "the end of the file" : "'" + abbreviate(found.text) + "'"),
          hint};
}

Span Builder::span_of(const Token& token) const { return {source_, token.begin, token.end()}; }

std::string Builder::expectations() const {
  std::string text;
  for (std::size_t i = 0; i < expected_.size(); ++i) {
    if (i > 0) text += i + 1 == expected_.size() ? " or " : ", ";
    const auto& [what, literal] = expected_[i];
    text += literal ? fmt::format("'{}'", what) : std::string(what);
  }
  return text;
}

}  // namespace sam::exchange
