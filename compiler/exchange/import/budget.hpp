// Limits on what a small file may grow into when it is translated.
#pragma once

#include <cstddef>

#include "grammar/syntax.hpp"

namespace sam::exchange {

// The ways for a rule to end, once synchronisation is multiplied out.
inline constexpr std::size_t kMaxTransitions = 100'000;

// Operators and operands in the whole translated model.
inline constexpr std::size_t kMaxNodes = 1'000'000;

// Each function throws LimitError once a limit is passed.
class Budget {
 public:
  // Counts levels of the tree being built, for as long as it lives.
  class Descent {
   public:
    Descent(Budget& budget, const Span& span, std::size_t levels = 1);
    Descent(const Descent&) = delete;
    Descent& operator=(const Descent&) = delete;
    ~Descent() { budget_.depth_ -= levels_; }

   private:
    Budget& budget_;
    std::size_t levels_;
  };

  void spend_nodes(std::size_t count, const Span& span);
  // A double, as a product of counts can pass any integer.
  void spend_transitions(double count, const Span& span);
  syntax::Expr copy(const syntax::Expr& expr);

 private:
  std::size_t nodes_ = 0;
  std::size_t depth_ = 0;
  double transitions_ = 0;
};

}  // namespace sam::exchange
