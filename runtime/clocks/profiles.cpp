#include "runtime/clocks/profiles.hpp"

#include <fmt/core.h>

#include <cmath>
#include <memory>

#include "compiler/explore/explore.hpp"

namespace sam::clocks {
namespace {

constexpr double kFarFuture = 1e18;

[[noreturn]] void refuse_rate(const Program& program, const StateGraph& graph, const Move& move,
                              double time, double value) {
  Diagnostic error = invalid_rate(program.model().rules[move.rule], time, move.weight * value);
  error.notes.push_back(describe_arrival(program, graph, move.source));
  throw InputError(std::move(error));
}

[[noreturn]] void refuse_integrand(double time, double value) {
  throw InputError(fmt::format("the quantity to be integrated is {} at t = {}",
                               std::isnan(value) ? "undefined" : "infinite", time),
                   "the x of 'total' and 'average' needs a value at every time from 0 to T");
}

// An enclosure passes over undefined values: sqrt(1 - t) seems to be 0 from t = 1, and so does
// exp(t) / (1 + exp(t)) once both overflow. Neither may be taken to have ended, or come to rest.
bool only_seems_constant(const Terms& terms, TermId term, double from, double to) {
  Validity validity(terms, term, Validity::Need::Number);
  if (std::isinf(to))
    return validity.invalid_time(from, std::max(2 * from, kFarFuture)).has_value();
  // Earlier stretches are checked as they are integrated, and only if the rule may apply in them.
  return from > kFarFuture && validity.is_invalid(from);
}

// `refuse` takes a time and a value, and throws.
template <class Refuse>
Profile checked(const Terms& terms, TermId term, Validity::Need need, Refuse refuse) {
  const auto validity = std::make_shared<Validity>(terms, term, need);
  Profile profile = profile_of(terms, term);
  profile.value = [=](double time) {
    const double value = validity->value(time);
    if (!std::isfinite(value) && !(time == 0 && std::isinf(value))) refuse(time, value);
    if (need == Validity::Need::Number || value >= 0) return value;
    if (validity->is_invalid(time)) refuse(time, value);
    return 0.0;  // it is under 0 by rounding alone
  };
  profile.check = [=](double from, double to) {
    if (const auto time = validity->invalid_time(from, to)) refuse(*time, validity->value(*time));
  };
  return profile;
}

}  // namespace

Profile profile_of(const Terms& terms, TermId term) {
  return {[&terms, term](double t) { return terms.evaluate(term, [t](const Term&) { return t; }); },
          [&terms, term](double from, double to) {
            const Interval range =
                enclose(terms, term, [&](const Term&) { return Interval{from, to}; });
            if (range.low == range.high && std::isfinite(range.low) &&
                only_seems_constant(terms, term, from, to)) {
              return Interval{-INFINITY, INFINITY, false};
            }
            return Interval{range.low, range.high, range.smooth};
          }};
}

Profile checked_rate(const Program& program, const StateGraph& graph, const Move& move) {
  return checked(graph.terms, *move.profile, Validity::Need::Rate, [&](double time, double value) {
    refuse_rate(program, graph, move, time, value);
  });
}

Profile checked_integrand(const Terms& terms, TermId term) {
  return checked(terms, term, Validity::Need::Number, refuse_integrand);
}

void RateCheck::between(const ctmc::Start& start, double from, double to) {
  if (to <= from) return;
  std::vector<bool> seen(process_->size(), false);
  std::vector<State> pending;
  const auto reach = [&](State state) {
    if (!seen[state]) pending.push_back(state);
    seen[state] = true;
  };
  for (const auto& [state, probability] : start) reach(state);
  std::map<TermId, bool> fires;
  while (!pending.empty()) {
    const State state = pending.back();
    pending.pop_back();
    for (const Edge& edge : process_->from(state)) {
      if (edge.trigger != kNone) continue;
      if (const std::optional<TermId> profile = process_->profile(edge)) {
        const auto [known, added] = fires.try_emplace(*profile, false);
        if (added) known->second = passes_and_fires(process_->graph->moves[edge.move], from, to);
        if (!known->second) continue;
      }
      reach(edge.target);
    }
  }
}

bool RateCheck::passes_and_fires(const Move& move, double from, double to) {
  const StateGraph& graph = *process_->graph;
  Validity& validity =
      validities_.try_emplace(*move.profile, graph.terms, *move.profile, Validity::Need::Rate)
          .first->second;
  if (const auto time = validity.invalid_time(from, to)) {
    refuse_rate(*process_->program, graph, move, *time, validity.value(*time));
  }
  // A jump at either end belongs to the stretch beyond it.
  const double margin = std::min(kSameInstant * to, (to - from) / 2);
  return profile_of(graph.terms, *move.profile).enclose(from + margin, to - margin).high > 0;
}

}  // namespace sam::clocks
