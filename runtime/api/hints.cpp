#include "runtime/api/hints.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <new>
#include <string_view>
#include <utility>

namespace sam::api {
namespace {

// A trial is small, and an engine that cannot finish it goes unnamed.
constexpr std::size_t kTrialStates = 20'000;
constexpr std::uint64_t kTrialHistories = 200;
constexpr std::uint64_t kTrialRuleVisits = 10'000'000;  // in one history
constexpr std::uint64_t kFewestTrialEvents = 10'000;
constexpr std::chrono::seconds kTrialTime(3);
// Bounds this close after so few states will meet the tolerance with more.
constexpr double kClosingError = 0.1;

bool replace_mention(std::string& clause, std::string_view from, std::string_view to) {
  const std::size_t at = clause.find(from);
  if (at == std::string::npos) return false;
  const bool quoted = at > 0 && clause[at - 1] == '\'' && clause[at + from.size()] == '\'';
  clause.replace(quoted ? at - 1 : at, from.size() + (quoted ? 2 : 0), to);
  return true;
}

}  // namespace

EngineHints::EngineHints(std::function<Case()> make_case, Choice choice,
                         std::vector<std::string> missing)
    : make_case_(std::move(make_case)), choice_(choice), missing_(std::move(missing)) {}

void EngineHints::mend(Diagnostics& diagnostics) {
  constexpr std::array<std::string_view, 2> kJoints = {"; ", ", or "};
  for (Diagnostic& each : diagnostics) {
    std::string hint;
    std::string_view joint;
    for (std::string_view rest = each.hint; !rest.empty();) {
      const std::string_view next =
          std::ranges::min(kJoints, {}, [&](std::string_view one) { return rest.find(one); });
      const std::size_t end = std::min(rest.find(next), rest.size());
      const auto clause = mended(std::string(rest.substr(0, end)));
      if (clause) hint.append(hint.empty() ? "" : joint).append(*clause);
      if (clause || joint != kJoints[0]) joint = next;
      rest.remove_prefix(std::min(end + next.size(), rest.size()));
    }
    each.hint = std::move(hint);
  }
}

std::optional<std::string> EngineHints::mended(std::string clause) {
  const auto names = [&](std::string_view text) { return clause.find(text) != std::string::npos; };
  Engine engine = Engine::Solve;
  if (names("⟦simulate()⟧")) {
    engine = Engine::Simulate;
  } else if (names("⟦prune⟧") && !names("leave out ⟦prune⟧")) {
    engine = Engine::Prune;
  } else if (!names("⟦solve()⟧") && !names("⟦prune⟧")) {
    return clause;
  }
  const std::vector<std::string>& given = measures_given_by(engine);
  const auto is_given = [&](const std::string& name) {
    return std::ranges::count(given, name) > 0;
  };
  if (given.empty()) return {};
  const bool all = given.size() == case_->model.measures.size();
  if (!all && (missing_.empty() || !std::ranges::all_of(missing_, is_given))) return {};

  if (choice_ == Choice::Setting) {
    replace_mention(clause, "⟦simulate()⟧",
                    case_->options.prune ? "⟦simulate⟧ in place of ⟦prune⟧" : "⟦simulate⟧");
    replace_mention(clause, "⟦solve()⟧", "the same command without ⟦simulate⟧");
  } else if (choice_ == Choice::None) {
    replace_mention(clause, "⟦prune⟧", "'⟦solve()⟧ ⟦prune⟧'");
  }
  if (engine == Engine::Simulate && case_->options.tolerance != SolveOptions().tolerance &&
      case_->options.tolerance < kClosingError) {
    clause += ", without ⟦tolerance⟧";
  }
  for (std::size_t i = 0; !all && i < missing_.size(); ++i) {
    clause += fmt::format("{} ⟦measure={}⟧", i == 0 ? ", with" : "", missing_[i]);
  }
  return clause;
}

const std::vector<std::string>& EngineHints::measures_given_by(Engine engine) {
  const auto [place, fresh] = given_.try_emplace(engine);
  if (!fresh) return place->second;
  try {
    if (!case_) case_ = make_case_();
    place->second = try_engine(engine);
  } catch (const Error&) {
    return place->second;
  } catch (const parallel::Cancelled&) {
    return place->second;
  } catch (const std::bad_alloc&) {
    return place->second;
  }
  return place->second;
}

std::vector<std::string> EngineHints::try_engine(Engine engine) {
  const Model& model = case_->model;
  studies::StudyOptions options = case_->options;
  if (engine == Engine::Prune && options.prune) return {};
  const bool could_grow = engine == Engine::Prune && options.max_states > kTrialStates;
  options.pool = options.pool.local();
  options.max_states = std::min(options.max_states, kTrialStates);
  options.prune = engine == Engine::Prune;
  options.keep_inaccurate = could_grow;
  options.view.reset();
  options.simulation.reset();
  if (engine == Engine::Simulate) {
    options.simulation = SimulateOptions{
        .runs = kTrialHistories,
        .max_events = std::max(kFewestTrialEvents, kTrialRuleVisits / (model.rules.size() + 1))};
  }
  options.progress = [pool = options.pool,
                      end = std::chrono::steady_clock::now() + kTrialTime](std::string_view) {
    if (pool.cancelled() || std::chrono::steady_clock::now() > end) throw parallel::Cancelled{};
  };
  const Results results = studies::run_engine(model, options);
  std::vector<std::string> given;
  for (const MeasureResult& measure : results.measures) {
    const auto is_known = [&](const Value& value) {
      return !std::isnan(value.value) && (!could_grow || value.error < kClosingError);
    };
    if (std::ranges::all_of(measure.values, is_known)) given.push_back(measure.name);
  }
  return given;
}

}  // namespace sam::api
