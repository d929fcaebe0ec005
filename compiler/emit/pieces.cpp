// Sums and products of functions that vary slowly vary slowly too. So a burst takes a jump, or an
// operation that makes much of a small change in its argument: exp, a sine, a high power or a small
// divisor. Time is halved until interval arithmetic rules out both, and like cells are then joined.
#include "compiler/emit/pieces.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <unordered_set>

#include "compiler/check/arithmetic.hpp"
#include "compiler/emit/text.hpp"

namespace sam::emit {
namespace {

constexpr std::size_t kMostPieces = 20'000;
constexpr std::size_t kMostHalvings = 2'000'000;
constexpr double kFewestSteps = 100;     // up to the horizon
constexpr double kStepsOfRestart = 100;  // what an integrator spends on starting afresh
constexpr double kSameTime = 1e-13;

// Whether an interval keeps its sign, and its size within that factor.
bool keeps_size(const Interval& x, double factor) {
  return x.low > 0 ? x.high <= factor * x.low : x.high < 0 && x.low >= factor * x.high;
}

// The terms between two times.
class Window {
 public:
  Window(const Terms& terms, double from, double to) : terms_(terms), times_{from, to} {}

  [[nodiscard]] Interval range(TermId id) const {
    return enclose(terms_, id, [&](const Term&) { return times_; });
  }

  bool varies_slowly(TermId id) {
    const Term& term = terms_[id];
    if (term.constant || term.operands.empty() || !seen_.insert(id).second) return true;
    const Interval own = range(id);
    if (own.low == own.high) return true;
    if (term.op == Op::If) {
      const Interval condition = first(term);
      return (condition.high == 0 || varies_slowly(term.operands[1])) &&
             (condition.low != 0 || varies_slowly(term.operands[2]));
    }
    return is_gentle(term, own) &&
           std::ranges::all_of(term.operands, [&](TermId each) { return varies_slowly(each); });
  }

 private:
  [[nodiscard]] Interval first(const Term& term) const { return range(term.operands.front()); }

  [[nodiscard]] bool is_gentle(const Term& term, const Interval& own) const {
    // What is so small, or so large that it can only divide, holds nothing of an integral.
    if (std::max(own.high, -own.low) < 1e-100 || own.low > 1e100) return true;
    switch (term.op) {
      case Op::Exp: return keeps_size(own, 8);
      case Op::Gamma: return keeps_size(own, 2);
      case Op::Ln:
      case Op::Log10: return keeps_size(first(term), 2);
      case Op::Divide: return keeps_size(range(term.operands.back()), 2);
      case Op::Sin:
      case Op::Cos: return first(term).high - first(term).low <= 1;
      case Op::Power: {
        const Term& exponent = terms_[term.operands.back()];
        if (exponent.constant && exponent.value < 0) return keeps_size(own, 2);
        if (exponent.constant && exponent.value <= 8) return true;
        return keeps_size(own, 8);
      }
      default: return true;
    }
  }

  const Terms& terms_;
  Interval times_;
  std::unordered_set<TermId> seen_;
};

// A jump is at a time that someone typed, so it is likely to have few digits.
double roundest(double from, double to) {
  for (int digits = 1; digits < 17; ++digits) {
    const double rounded = std::stod(number_text(to, digits));
    if (rounded >= from && rounded <= to) return rounded;
  }
  return to;
}

class PieceCutter {
 public:
  PieceCutter(const Terms& terms, std::vector<TermId> rates, double horizon)
      : terms_(terms), rates_(std::move(rates)), horizon_(horizon) {}

  std::optional<std::vector<Piece>> run() && {
    if (!cut_at_jumps(rates_, 0, horizon_) || !finish_stretch(horizon_)) return std::nullopt;
    pieces_.back().end = horizon_;
    return std::move(pieces_);
  }

 private:
  // Each of these three gives false at a limit.
  bool cut_at_jumps(std::vector<TermId> rates, double from, double to) {
    std::erase_if(rates, [&](TermId rate) { return Window(terms_, from, to).range(rate).smooth; });
    if (rates.empty() || is_at_start(to)) return true;
    const double middle = from + ((to - from) / 2);
    if (middle <= from || middle >= to) return finish_stretch(roundest(from, to));
    return ++halvings_ <= kMostHalvings && cut_at_jumps(rates, from, middle) &&
           cut_at_jumps(rates, middle, to);
  }

  // From the last jump to the next.
  bool finish_stretch(double end) {
    if (end - start_ <= 4 * kSameTime * end && !pieces_.empty()) return true;
    if (!cut_into_cells(rates_, start_ * (1 + kSameTime), end * (1 - kSameTime))) return false;
    end_piece(end);
    return pieces_.size() <= kMostPieces;
  }

  bool cut_into_cells(std::vector<TermId> rates, double from, double to) {
    std::erase_if(rates, [&](TermId rate) { return Window(terms_, from, to).varies_slowly(rate); });
    if (rates.empty() || is_at_start(to) || to - from <= 100 * kSameTime * to) {
      add_cell(from, to);
      return pieces_.size() <= kMostPieces;
    }
    const double middle = from + ((to - from) / 2);
    return ++halvings_ <= kMostHalvings && cut_into_cells(rates, from, middle) &&
           cut_into_cells(rates, middle, to);
  }

  // A rate may be infinite at 0, which the integrator sees for itself.
  [[nodiscard]] bool is_at_start(double time) const {
    return time < 1e-12 * std::min(horizon_, 1.0);
  }

  // A piece takes in cells for as long as its shortest step costs less than starting another.
  void add_cell(double from, double to) {
    const double step = std::min(step_, to - from);
    if ((to - start_) / step > (2 * cells_) + kStepsOfRestart) end_piece(from);
    step_ = std::min(step_, to - from);
    ++cells_;
  }

  void end_piece(double end) {
    pieces_.push_back({end, std::min(step_, horizon_ / kFewestSteps)});
    start_ = end;
    step_ = INFINITY;
    cells_ = 0;
  }

  const Terms& terms_;
  std::vector<TermId> rates_;
  double horizon_;
  std::vector<Piece> pieces_;
  std::size_t halvings_ = 0;
  double start_ = 0;  // these three are of the piece that is open
  double step_ = INFINITY;
  double cells_ = 0;
};

}  // namespace

std::optional<std::vector<Piece>> cut_into_pieces(const Terms& terms, std::vector<TermId> rates,
                                                  double horizon) {
  return PieceCutter(terms, std::move(rates), horizon).run();
}

}  // namespace sam::emit
