// What the parser keeps while it runs: the nodes so far, and how far it ever got.
#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/exchange/import/parse_tree.hpp"
#include "compiler/exchange/import/token.hpp"

namespace sam::exchange {

// The parser backtracks without a word. Nodes that start at or after its position are therefore
// left over from a failed attempt, and each call drops them.
class Builder {
 public:
  Builder(SourcePtr source, const Lexicon& lexicon, bool properties = false);

  [[nodiscard]] const Token* begin() const { return tokens_.data(); }
  [[nodiscard]] const Token* end() const { return &tokens_.back(); }
  [[nodiscard]] bool in_properties() const { return properties_; }
  [[nodiscard]] bool is_name(const Token& token) const;

  void pass(const Token& token);
  void keep(const Token& token, Kind kind);
  // Makes the nodes of the tokens [first, last) the children of a new one. With `lone_passes`,
  // a single node stands for itself.
  void gather(Kind kind, const Token* first, const Token* last, bool lone_passes);

  void descend(const Token& token);
  void ascend() { --depth_; }

  void expect(const Token& token, std::string_view what, bool literal);
  [[noreturn]] void refuse(const Token& token, const std::string& message,
                           const std::string& hint = {}) const;

  // The statements, if the parser stopped at the end; otherwise throws the syntax error.
  std::vector<Node> finish(const Token* stop);
  // The statements before the token, from which the parser then starts afresh.
  std::vector<Node> restart(const Token* at);
  // At the furthest token that the parser got to.
  [[nodiscard]] Diagnostic syntax_error() const;

  std::set<const Token*> failed_queries;

 private:
  struct Expectation {
    std::string_view what;
    bool literal;
  };

  [[nodiscard]] Span span_of(const Token& token) const;
  [[nodiscard]] std::string expectations() const;

  SourcePtr source_;
  const Lexicon& lexicon_;
  bool properties_;  // of PRISM
  std::vector<Token> tokens_;
  std::vector<Node> nodes_;
  std::size_t depth_ = 0;
  const Token* furthest_;
  std::vector<Expectation> expected_;
};

}  // namespace sam::exchange
