#include "compiler/emit/formulas.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace sam::emit {
namespace {

// Terms share their parts, so one that is small in memory can be vast on paper.
constexpr std::size_t kLongestConstant = 300;
constexpr std::size_t kLongestFormula = 100'000;

// coefficient × the factors above ÷ the factors below
struct Monomial {
  double coefficient = 1;
  std::vector<TermId> above;
  std::vector<TermId> below;
};

void add_factor(const Terms& terms, TermId id, bool divides, Monomial& product) {
  const Term& term = terms[id];
  const auto divisible = [&] { return std::fmod(product.coefficient, term.value) == 0; };
  if (term.op == Op::Literal && (!divides || divisible())) {
    product.coefficient =
        divides ? product.coefficient / term.value : product.coefficient * term.value;
  } else if (term.op == Op::Multiply) {
    for (const TermId factor : term.operands) add_factor(terms, factor, divides, product);
  } else if (term.op == Op::Divide) {
    add_factor(terms, term.operands[0], divides, product);
    add_factor(terms, term.operands[1], !divides, product);
  } else {
    (divides ? product.below : product.above).push_back(id);
  }
}

TermId product_of(Terms& terms, double coefficient, const std::vector<TermId>& factors) {
  std::vector<TermId> powers = {terms.literal(coefficient)};
  for (auto factor = factors.begin(); factor != factors.end(); ++factor) {
    if (std::find(factors.begin(), factor, *factor) != factor) continue;
    const auto times = static_cast<double>(std::count(factor, factors.end(), *factor));
    powers.push_back(terms.make(Op::Power, {*factor, terms.literal(times)}));
  }
  return terms.make(Op::Multiply, powers);
}

// Differences stay whole: opening 1 − p into a sum would let rounding swallow a small addend.
TermId collect_like_terms(Terms& terms, TermId id) {
  std::vector<Monomial> sum;
  std::map<std::pair<std::vector<TermId>, std::vector<TermId>>, std::size_t> places;
  for (std::vector<TermId> waiting = {id}; !waiting.empty();) {
    const TermId next = waiting.back();
    waiting.pop_back();
    if (terms[next].op == Op::Add) {
      waiting.insert(waiting.end(), terms[next].operands.rbegin(), terms[next].operands.rend());
      continue;
    }
    Monomial product;
    add_factor(terms, next, false, product);
    std::pair key(product.above, product.below);
    std::ranges::sort(key.first);
    std::ranges::sort(key.second);
    const auto [place, fresh] = places.emplace(std::move(key), sum.size());
    if (fresh) {
      sum.push_back(std::move(product));
    } else {
      sum[place->second].coefficient += product.coefficient;
    }
  }
  std::vector<TermId> addends;
  for (const Monomial& product : sum) {
    const TermId above = product_of(terms, product.coefficient, product.above);
    addends.push_back(terms.make(Op::Divide, {above, product_of(terms, 1, product.below)}));
  }
  return terms.make(Op::Add, addends);
}

std::size_t written_size(const Terms& terms, TermId id,
                         std::unordered_map<TermId, std::size_t>& sizes) {
  if (const auto known = sizes.find(id); known != sizes.end()) return known->second;
  std::size_t size = 1;
  for (const TermId operand : terms[id].operands) size += written_size(terms, operand, sizes);
  return sizes[id] = size;
}

}  // namespace

Formulas::Formulas(const Listing& listing, bool numbers)
    : listing_(&listing), numbers_(numbers), terms_(listing.graph.terms) {
  const Model& model = *listing.model;
  for (const Parameter& each : model.parameters) {
    symbols_.push_back({each.name, each.description, each.value, each.dimension, each.definition});
  }
  for (const NamedTerm& formula : model.formulas) {
    const Term term = terms_[formula.term];
    if (numbers || !term.constant || term.operands.empty() || term.type != Type::Number) continue;
    const auto index = static_cast<std::uint32_t>(symbols_.size());
    symbols_.push_back({formula.name, "", term.value, std::nullopt, formula.term});
    tidied_.emplace(formula.term, terms_.parameter(index, term.value, term.type));
  }
}

TermId Formulas::weight(const Edge& edge) {
  std::vector<TermId> addends;
  for (std::size_t i = 0; i < edge.moves.size(); ++i) {
    const Move& move = *edge.moves[i];
    if (numbers_) {
      const TermId profile = move.profile.value_or(terms_.literal(1));
      addends.push_back(terms_.make(Op::Multiply, {terms_.literal(move.weight), profile}));
      continue;
    }
    // Where all of a rule's alternatives end alike, their probabilities add up to 1.
    const std::size_t count = std::ranges::count(edge.siblings, move.rule, &Move::rule);
    const auto own = [&](const Move* other) { return other->rule == move.rule; };
    if (count > 1 && std::cmp_equal(std::ranges::count_if(edge.moves, own), count)) {
      const StateGraph& graph = listing_->graph;
      addends.push_back(edge.clock != nullptr
                            ? terms_.literal(1)
                            : in_state(terms_, listing_->model->rules[move.rule].rate, graph.layout,
                                       graph.vector(edge.source).data()));
      i += count - 1;
    } else {
      addends.push_back(move.formula);
    }
  }
  for (TermId& addend : addends) addend = tidy(addend);
  return collect_like_terms(terms_, terms_.make(Op::Add, addends));
}

TermId Formulas::outflow_beside(const Edge& edge) {
  Edge all{edge.source, edge.source, nullptr, {}, edge.siblings};
  for (const Move& move : edge.siblings) {
    if (move.target != move.source) all.moves.push_back(&move);
  }
  return weight(all);
}

TermId Formulas::start(std::size_t entry) {
  const StateGraph& graph = listing_->graph;
  if (graph.start.size() == 1) return terms_.literal(1);
  return numbers_ ? terms_.literal(graph.start[entry].second) : tidy(graph.start_formulas[entry]);
}

TermId Formulas::tidy(TermId id) {
  if (const auto known = tidied_.find(id); known != tidied_.end()) return known->second;
  const TermId result = readable(tidy_operator(id));
  return tidied_[id] = result;
}

TermId Formulas::definition(std::uint32_t symbol) {
  // Through a `let` that names the same term, a definition would come back as a name.
  return readable(tidy_operator(symbols_[symbol].definition));
}

TermId Formulas::readable(TermId id) {
  const std::size_t size = written_size(terms_, id, sizes_);
  if (terms_[id].constant && size > kLongestConstant) return terms_.literal(terms_[id].value);
  if (size > kLongestFormula) throw LimitError("a rate that reads t is too long to write out");
  return id;
}

TermId Formulas::tidy_operator(TermId id) {
  const Term term = terms_[id];
  if (term.constant && (numbers_ || term.type == Type::Symbol)) return terms_.literal(term.value);
  if (term.operands.empty()) return id;
  const Term first = terms_[term.operands[0]];
  if (term.op == Op::Checked || (term.op == Op::Whole && term.constant)) {
    return tidy(term.operands[0]);
  }
  if (term.op == Op::If && first.constant) return tidy(term.operands[first.value != 0 ? 1 : 2]);
  if (term.op == Op::Select && first.constant) {
    return tidy(term.operands[1 + static_cast<std::size_t>(first.value)]);
  }
  std::vector<TermId> operands = term.operands;
  for (TermId& operand : operands) operand = tidy(operand);
  if (term.op == Op::Rest) {
    TermId rest = terms_.literal(1);
    for (const TermId operand : operands) rest = terms_.make(Op::Subtract, {rest, operand});
    return rest;
  }
  const TermId made = terms_.make(term.op, operands);
  const bool arithmetic = term.op == Op::Add || term.op == Op::Multiply || term.op == Op::Divide;
  return arithmetic ? collect_like_terms(terms_, made) : made;
}

std::vector<std::uint32_t> Formulas::symbols_under(const std::vector<TermId>& roots) {
  // Depth first, on a stack of our own, as definitions can form long chains.
  enum Visit : std::uint8_t { kNew, kOpen, kDone };
  std::vector<Visit> visits(symbols_.size(), kNew);
  std::vector<std::uint32_t> order;
  std::vector<std::uint32_t> waiting = terms_.leaves(roots, Op::Parameter);
  std::ranges::reverse(waiting);
  while (!waiting.empty()) {
    const std::uint32_t symbol = waiting.back();
    if (visits[symbol] == kNew) {
      visits[symbol] = kOpen;
      const std::vector<TermId> body = {definition(symbol)};
      const std::vector<std::uint32_t> read = terms_.leaves(body, Op::Parameter);
      waiting.insert(waiting.end(), read.rbegin(), read.rend());
      continue;
    }
    if (std::exchange(visits[symbol], kDone) == kOpen) order.push_back(symbol);
    waiting.pop_back();
  }
  return order;
}

}  // namespace sam::emit
