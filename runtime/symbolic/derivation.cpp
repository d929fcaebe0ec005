#include "runtime/symbolic/derivation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/emit/text.hpp"
#include "runtime/symbolic/exponential_sum.hpp"
#include "runtime/symbolic/symbolic_process.hpp"

namespace sam::symbolic {
namespace {

constexpr std::size_t kMostVariables = 200;
constexpr int kMostSeriesTerms = 16;

struct InfiniteMean : LimitError {
  InfiniteMean()
      : LimitError("a mean time in it is infinite, as its target may never be reached") {}
};

struct IrrationalEigenvalues : LimitError {
  IrrationalEigenvalues()
      : LimitError("its graph has cycles, which give no sum of exponentials",
                   "a curve such as ⟦measure='R=reliability(t)'⟧ has a Laplace transform") {}
};

enum class Way {
  Reduced,        // mean times are one fraction, and curves sums of terms
  Termwise,       // a mean time is a sum of fractions too, one for each exponential
  LaplaceCarson,  // a curve f stands as s · F(s), which leaves constants as they are
  Series,         // one fraction, with series in ε for the exponentials
  LeadingTerms,   // the same, but the elimination keeps only leading terms, as it never subtracts
};

class QuerySolver {
 public:
  QuerySolver(FormulaGraphs& graphs, Algebra& algebra, Way way)
      : graphs_(graphs), model_(graphs.model()), algebra_(algebra), way_(way) {
    if (way != Way::LeadingTerms) return;
    truncate_ = [&algebra](const Rational& x) {
      if (x.is_zero()) return x;
      return x.leading_coefficient(kEpsilon) * algebra.variable(kEpsilon).power(x.order(kEpsilon));
    };
  }

  Rational of(TermId term) {
    return algebra_.from_term(model_.terms, term, [this](std::uint32_t index) {
      if (!known_.contains(index)) known_.emplace(index, of_query(model_.queries[index]));
      return known_[index];
    });
  }

  [[nodiscard]] bool met_cycle() const { return met_cycle_; }

 private:
  Rational of_query(const Query& asked) {
    const auto refuse = [&]() -> Rational {
      throw LimitError(asked.span, fmt::format("'{}' has no closed form here", asked.function));
    };
    return std::visit(
        Overloaded{
            [&](const query::Instantaneous& q) { return at_time(asked, q.time, false); },
            [&](const query::Cumulative& q) { return at_time(asked, q.time, true); },
            [&](const query::Average& q) { return at_time(asked, q.time, true) / of(q.time); },
            [&](const query::LongRun&) {
              return long_run(process_of(asked).embedded_chain(asked.reward), truncate_);
            },
            [&](const query::UntilAbsorption&) { return until_absorption(asked); },
            [&](const query::Absorption&) { return absorption(asked); },
            [&](const query::Hazard& q) {
              const ExponentialSum survival = mean_in_time(asked, {});
              const ExponentialSum density = mean_in_time(asked, {RewardStructure::Kind::Merged});
              return written(derivative_of(density, algebra_), of(q.time)) /
                     written(survival, of(q.time));
            },
            [&](const auto& /*without_closed_form*/) { return refuse(); }},
        asked.form);
  }

  SymbolicProcess& process_of(const Query& asked) {
    const StateGraph& graph = graphs_.graph(asked.stops);
    return processes_.try_emplace(&graph, graphs_.program(), graph, algebra_).first->second;
  }

  ExponentialSum mean_in_time(const Query& asked, RewardStructure reward, bool cumulative = false) {
    const Chain chain = process_of(asked).markov_chain(reward);
    met_cycle_ = met_cycle_ || has_cycle(chain);
    if (cumulative) {
      if (const auto total = transient_total(chain, algebra_)) return *total;
    } else if (const auto means = transient_means(chain, Roots::Quadratic, algebra_)) {
      return means->front();
    }
    throw IrrationalEigenvalues();
  }

  Rational written(const ExponentialSum& sum, const Rational& time) {
    return way_ >= Way::Series ? value_at(sum, time, algebra_) : terms_at(sum, time, algebra_);
  }

  Rational at_time(const Query& asked, TermId time, bool cumulative) {
    if (way_ == Way::LaplaceCarson && model_.terms[time].op == Op::Time) {
      const Rational transform =
          laplace_transforms(process_of(asked).markov_chain(asked.reward), algebra_)[0];
      return cumulative ? transform : transform * algebra_.variable(kLaplace);
    }
    return written(mean_in_time(asked, asked.reward, cumulative), of(time));
  }

  Rational until_absorption(const Query& asked) {
    SymbolicProcess& process = process_of(asked);
    if (way_ == Way::Termwise) {
      if (has_cycle(process.embedded_chain(asked.reward))) throw TooLarge();
      std::vector<Algebra::Addend> addends;
      for (auto [key, area] : mean_in_time(asked, asked.reward)) {
        if (key.first.is_zero()) throw InfiniteMean();
        for (int k = 1; k <= key.second; ++k) area *= algebra_.integer(k) / key.first;
        addends.push_back({area / key.first});
      }
      return algebra_.unreduced_sum(addends);
    }
    const Chain ends = eliminate(process.embedded_chain(asked.reward), truncate_);
    for (const auto& [state, probability] : ends.start.weights) {
      if (!process.is_merged(state)) throw InfiniteMean();
    }
    return ends.start.rewards[0];
  }

  Rational absorption(const Query& asked) {
    SymbolicProcess& process = process_of(asked);
    Chain chain = process.embedded_chain(asked.reward);
    for (Row& row : chain.rows) row.rewards.clear();
    const Chain ends = eliminate(std::move(chain), truncate_);
    Rational sum;
    for (const auto& [state, probability] : ends.start.weights) {
      sum += probability * process.state_reward(asked.reward, state);
    }
    return sum;
  }

  FormulaGraphs& graphs_;
  const Model& model_;
  Algebra& algebra_;
  Way way_;
  Truncation truncate_;
  std::map<const StateGraph*, SymbolicProcess> processes_;
  std::map<std::uint32_t, Rational> known_;
  bool met_cycle_ = false;
};

// Whether a curve is a sum of constant multiples of means at t and of totals up to t.
bool is_linear(const Model& model, TermId id) {
  const Term& term = model.terms[id];
  const auto in_time = [&](TermId other) { return (model.terms[other].reads & kReadsTime) != 0; };
  if (!in_time(id)) return true;
  if (term.op == Op::Query) {
    const Query& asked = model.queries[term.index];
    return (asked.is<query::Instantaneous>() || asked.is<query::Cumulative>()) &&
           model.terms[asked.arguments()[0]].op == Op::Time;
  }
  const bool adds = term.op == Op::Add || term.op == Op::Subtract || term.op == Op::Negate;
  const bool scales =
      (term.op == Op::Multiply && std::ranges::count_if(term.operands, in_time) == 1) ||
      (term.op == Op::Divide && !in_time(term.operands[1]));
  return (adds || scales) &&
         std::ranges::all_of(term.operands, [&](TermId other) { return is_linear(model, other); });
}

// A field's variables are fixed when it is made, so the work starts again if they run out.
template <class Work>
auto with_algebra(const Model& model, AlgebraOptions options, const Work& work) {
  for (options.kernels = 2;; options.kernels *= 4) {
    if (std::ranges::count(options.symbols, true) + options.kernels > kMostVariables)
      throw TooLarge();
    try {
      Algebra algebra(model, options);
      return work(algebra);
    } catch (const TooManyKernels&) {
      continue;
    }
  }
}

Formula formula_by(Way way, FormulaGraphs& graphs, TermId measure, const std::vector<bool>& symbols,
                   bool& met_cycle) {
  return with_algebra(graphs.model(), {symbols}, [&](Algebra& algebra) {
    QuerySolver solver(graphs, algebra, way);
    Rational value = solver.of(measure);
    met_cycle = solver.met_cycle();
    if (way == Way::LaplaceCarson) value = value / algebra.variable(kLaplace);
    return std::move(algebra).formula(value);
  });
}

// A series that is cut too short may lose its leading term, so two lengths have to agree.
std::optional<LeadingTerm> leading_term_by(Way way, FormulaGraphs& graphs, TermId measure,
                                           TermId complement, const AlgebraOptions& options) {
  return with_algebra(graphs.model(), options, [&](Algebra& algebra) -> std::optional<LeadingTerm> {
    const auto lead = [&](TermId term) -> std::optional<std::pair<Rational, int>> {
      std::optional<std::pair<Rational, int>> before;
      for (int terms = 1; terms <= kMostSeriesTerms; ++terms) {
        algebra.set_series_terms(terms);
        Rational value;
        try {
          value = QuerySolver(graphs, algebra, way).of(term);
        } catch (const InfiniteMean&) {
          if (!algebra.used_series()) throw;
        } catch (const DivisionByZero&) {
          if (!algebra.used_series()) throw;
        }
        std::optional<std::pair<Rational, int>> found;
        if (!value.is_zero()) found = {value.leading_coefficient(kEpsilon), value.order(kEpsilon)};
        if (!algebra.used_series() || (found && found == before)) return found;
        before = found;
      }
      return std::nullopt;
    };
    const auto own = lead(measure);
    if (!own) return std::nullopt;
    const auto rest = *own == std::pair(algebra.integer(1), 0) ? lead(complement) : std::nullopt;
    const auto& [coefficient, order] = rest ? *rest : *own;
    LeadingTerm result{std::move(algebra).formula(coefficient), order, rest.has_value()};
    return result;
  });
}

}  // namespace

FormulaGraphs::FormulaGraphs(Model model, std::size_t max_states, Detail detail)
    : model_(std::move(model)), program_(model_), max_states_(max_states), detail_(detail) {}

const StateGraph& FormulaGraphs::graph(const std::vector<TermId>& stops) {
  for (const TermId stop : stops) {
    if ((model_.terms[stop].reads & kReadsQueries) == 0) continue;
    throw LimitError("a measure stands inside a condition or a reward");
  }
  if (!graphs_.contains(stops)) {
    ExploreRequest request{.detail = detail_, .max_states = max_states_};
    for (const TermId stop : stops) request.stops.push_back({stop, "target"});
    try {
      graphs_[stops] = explore(program_, request);
    } catch (const LimitError&) {
      graphs_[stops] = std::nullopt;
    }
  }
  if (const auto& graph = graphs_[stops]) return *graph;
  throw LimitError(
      "its graph has more than " + emit::counted(max_states_, "state"),
      "⟦max_states⟧ raises the limit, and ⟦keep=NAME⟧ leaves only the named parameters as symbols");
}

Derivation derive(FormulaGraphs& graphs, TermId measure, const std::vector<bool>& symbols) {
  const Model& model = graphs.model();
  const Term& term = model.terms[measure];
  const bool transforms = (term.reads & kReadsTime) != 0 && is_linear(model, measure);
  Derivation result;
  bool cycles = false;
  try {
    result.formula = formula_by(Way::Reduced, graphs, measure, symbols, cycles);
  } catch (const InfiniteMean&) {
    if (term.op != Op::Query) throw;
    Formula& infinite = result.formula.emplace();
    infinite.root = infinite.terms.literal(INFINITY);
  } catch (const IrrationalEigenvalues&) {
    if (!transforms) throw;
    cycles = true;
  } catch (const TooLarge&) {
    const auto is_total = [&](std::uint32_t i) {
      return model.queries[i].is<query::UntilAbsorption>();
    };
    if (transforms) {
      result.transform = formula_by(Way::LaplaceCarson, graphs, measure, symbols, cycles);
      return result;
    }
    if (model.has_clocks() ||
        std::ranges::none_of(model.terms.leaves({&measure, 1}, Op::Query), is_total)) {
      throw;
    }
    result.formula = formula_by(Way::Termwise, graphs, measure, symbols, cycles);
  }
  if (!cycles || !transforms) return result;
  try {
    result.transform = formula_by(Way::LaplaceCarson, graphs, measure, symbols, cycles);
  } catch (const TooLarge&) {
    if (!result.formula) throw;
  }
  return result;
}

LeadingTerm leading_term(FormulaGraphs& graphs, TermId measure, TermId complement,
                         const std::vector<bool>& symbols, const std::vector<int>& orders) {
  try {
    auto found = leading_term_by(Way::LeadingTerms, graphs, measure, complement, {symbols, orders});
    if (!found)
      found = leading_term_by(Way::Series, graphs, measure, complement, {symbols, orders});
    if (found) return std::move(*found);
  } catch (const IrrationalEigenvalues& error) {
    throw LimitError(error.what(),
                     "ask for a mean time or the long run, or leave out ⟦approximate⟧");
  } catch (const TooLarge& error) {
    throw LimitError(error.what(), "⟦keep=NAME⟧ leaves only the named parameters as symbols");
  }
  throw LimitError("it has no leading term, as its series is 0", "leave out ⟦approximate⟧");
}

}  // namespace sam::symbolic
