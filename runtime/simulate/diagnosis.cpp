#include "runtime/simulate/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace sam::simulation {

void check_unseen(ConfidenceInterval& interval, const Model& model,
                  const ImportanceFunction::Unseen& unseen, double factor) {
  const double radius = std::max(interval.high - interval.value, interval.value - interval.low);
  const double amount = factor * unseen.amount;
  // A bound has no error of its own to leave room for.
  if (interval.refusal || !(amount > (interval.support == Support::None ? 1.2 : 0.5) * radius))
    return;
  const Rule* rule = unseen.rule ? &model.rules[*unseen.rule] : nullptr;
  interval = refused(
      {rule != nullptr ? rule->span : Span{},
       fmt::format(
           "a way through {} is too rare for the runs to show, and may change their mean of "
           "{:.3g} by about {:.1g}",
           rule != nullptr ? fmt::format("'{}'", rule->name) : "the immediate rules at the start",
           interval.value, amount),
       "use more ⟦runs⟧, or '⟦solve()⟧'"});
}

void check_unseen(ConfidenceInterval& interval, const Sampler& sampler, const Stops& stops,
                  RewardStructure reward, double horizon, std::uint64_t runs, double factor) {
  if (interval.refusal || interval.is_exact() || !(horizon > 0)) return;
  const ImportanceFunction importance =
      importance_in_histories(sampler.program(), stops, reward, horizon);
  if (importance.has_endless_total()) {
    interval = refused({{},
                        "the rules lead to states from which the target is never reached, so the "
                        "mean may be infinite, though no run got there",
                        "use '⟦solve()⟧', or ask for a value at a time"});
    return;
  }
  check_unseen(interval, sampler.model(),
               importance.unseen(static_cast<double>(runs), [](double) { return 1.0; }), factor);
}

}  // namespace sam::simulation
