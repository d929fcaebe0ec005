#include "compiler/exchange/write_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "compiler/check/without_parts.hpp"
#include "compiler/exchange/export/native.hpp"
#include "compiler/exchange/jani/write.hpp"
#include "compiler/exchange/prism/write.hpp"
#include "compiler/exchange/table/rule_table.hpp"
#include "compiler/explore/explore.hpp"
#include "grammar/build.hpp"
#include "grammar/fault_tree.hpp"
#include "grammar/print.hpp"

namespace sam {
namespace {

// An export has none of the checks that samc makes as it explores, so they are made beforehand.
constexpr std::size_t kStatesTried = 200'000;

void warn_of_chosen_process(const syntax::FaultTree& tree, Diagnostics& warnings) {
  const auto event =
      std::ranges::find_if(tree.basic_events, &syntax::FaultTree::BasicEvent::only_at_instants);
  if (event == tree.basic_events.end()) return;
  warnings.push_back(warning(
      event->name.span,
      fmt::format("'{}' is written as one of many processes that have its probability at each time",
                  event->name.text),
      "of what is written, only measures at an instant follow from this file"));
}

WrittenModel write_native(syntax::Model tree, ModelFormat format, Settings settings) {
  WrittenModel written;
  settings.default_measures = false;
  exchange::drop_unsolvable_measures(tree, settings, written.warnings);
  std::ranges::move(check(tree, settings).warnings, std::back_inserter(written.warnings));
  if (tree.fault_tree) warn_of_chosen_process(*tree.fault_tree, written.warnings);
  const bool has_parts = !tree.parts.empty() || !tree.definitions.empty();
  if (has_parts) tree = without_parts(tree, settings);
  const syntax::Model native =
      exchange::make_native(std::move(tree), std::move(settings), format == ModelFormat::Sam);
  // Flat, a choice among parts costs more steps, and may go past a limit.
  if (has_parts) check(native, {.default_measures = false});
  written.model = format == ModelFormat::Sam ? print(native) : write_rule_table(native);
  return written;
}

// A constant without a value is checked as if it were 1, and stays open. That fails for a
// condition, and the error then asks for the value.
Model check_leaving_open(const syntax::Model& tree, Settings settings,
                         std::set<std::string>& open) {
  settings.default_measures = !tree.failures.empty();
  Settings filled = settings;
  for (const syntax::Parameter& parameter : tree.parameters) {
    const std::string& name = parameter.name.text;
    if (parameter.value ||
        std::ranges::count(settings.overrides, name, &Settings::Override::name) > 0) {
      continue;
    }
    open.insert(name);
    filled.overrides.push_back({name, syntax::number(1, parameter.name.span)});
  }
  try {
    if (!open.empty()) return check(tree, filled);
  } catch (const InputError&) {
    open.clear();
  }
  return check(tree, settings);
}

bool has_open_rules(const syntax::Model& tree, const Settings& settings) {
  syntax::Model rules = tree;
  rules.measures.clear();
  try {
    check(rules, {.overrides = settings.overrides, .default_measures = false});
    return false;
  } catch (const InputError&) {
    return true;
  }
}

// False if the graph is too large to try. Throws InputError for a fault in a state.
bool try_states(const Model& model, bool stop_at_failure) {
  ExploreRequest request;
  if (stop_at_failure) request.stops = failure_stops(model);
  request.max_states = kStatesTried;
  try {
    explore(Program(model), request);
    return true;
  } catch (const LimitError&) {
    return false;
  }
}

bool ends_at_failure(const Query& asked) { return asked.extent == query::Extent::UntilFailure; }
bool ends_at_a_goal(const Query& asked) { return asked.extent != query::Extent::Endless; }

struct Trial {
  bool stop_at_failure = false;
  bool sound = false;  // every state was tried, and none has a fault
};

// Failed states must be absorbing if a tool that explores everything could not finish otherwise.
Trial try_either_view(const Model& model, Diagnostics& warnings) {
  const auto all_queries = [&](bool (*test)(const Query&)) {
    return !model.queries.empty() && std::ranges::all_of(model.queries, test);
  };
  std::string reason =
      fmt::format("with those past failure there are over {} states", kStatesTried);
  try {
    const bool sound = try_states(model, false);
    if (sound || !all_queries(ends_at_failure)) return {false, sound};
  } catch (const InputError& fault) {
    if (!all_queries(ends_at_a_goal)) throw;
    if (!all_queries(ends_at_failure)) {
      warnings.push_back(fault.diagnostics[0]);
      warnings.back().severity = Severity::Warning;
      warnings.back().notes.emplace_back("other tools explore every state, and will meet this one");
      return {};
    }
    reason = fmt::format("past failure, {}", fault.what());
  }
  warnings.push_back(
      warning({}, "failed states are written as absorbing: " + reason,
              "the measures are the same; ⟦view=availability⟧ goes on through them"));
  return {true, try_states(model, true)};
}

void warn_of_unbounded(const Model& model, Diagnostics& warnings) {
  const auto open = std::ranges::find(model.components, false, &Component::bounded);
  if (open == model.components.end()) return;
  warnings.push_back(warning(
      open->span, fmt::format("'{}' has no range, so PRISM needs its option -explicit", open->name),
      "its other engines need a range for each variable"));
}

WrittenModel write_foreign(const syntax::Model& tree, bool to_prism, const WriteOptions& options) {
  using namespace exchange;
  Target target = to_prism ? Target{"PRISM", prism_spelling} : Target{"JANI", jani_spelling};
  Model model = check_leaving_open(tree, options.settings, target.open);
  require_plain_chain(model, target.name);
  WrittenModel written{.warnings = model.warnings};
  for (const syntax::Target& each : tree.targets) {
    written.warnings.push_back(
        warning(each.name.span, fmt::format("the target '{}' is left out: samc writes none in {}",
                                            each.name.text, target.name)));
  }
  target.stop_at_failure = options.stop_at_failure.value_or(false);
  if (target.stop_at_failure &&
      (model.modes.empty() || !std::ranges::all_of(model.queries, ends_at_failure))) {
    throw UsageError("⟦view=reliability⟧ needs a failure criterion, and measures that end there",
                     "choose among reliability, unreliability and mttf with ⟦measure⟧");
  }
  if (target.open.empty() || !has_open_rules(tree, options.settings)) {
    const Trial trial = options.stop_at_failure ? Trial{target.stop_at_failure,
                                                        try_states(model, target.stop_at_failure)}
                                                : try_either_view(model, written.warnings);
    target.stop_at_failure = trial.stop_at_failure;
    target.guard_ranges = to_prism && trial.sound;
  }
  if (to_prism) warn_of_unbounded(model, written.warnings);
  // Without a title the model goes by its file, whose folder is nobody else's business.
  if (tree.title.empty()) {
    model.title = to_prism ? "" : std::filesystem::path(model.title).stem().string();
  }
  const FlatModel flat = flatten(std::move(model), target, written.warnings);
  written.model = to_prism ? prism::model_text(flat) : jani::model_text(flat);
  if (to_prism) written.properties = prism::property_text(flat);
  return written;
}

}  // namespace

WrittenModel write_model(syntax::Model tree, ModelFormat format, const WriteOptions& options) {
  if (format == ModelFormat::Sam || format == ModelFormat::Table) {
    return write_native(std::move(tree), format, options.settings);
  }
  return write_foreign(tree, format == ModelFormat::Prism, options);
}

}  // namespace sam
