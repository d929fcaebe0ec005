#include "runtime/api/session.hpp"

#include <fmt/core.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "compiler/check/parts.hpp"
#include "compiler/emit/text.hpp"
#include "compiler/exchange/fault_tree/aliases.hpp"
#include "compiler/explore/assertions.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/letter_case.hpp"
#include "runtime/output/shown_units.hpp"

namespace sam::api {
namespace {

constexpr const char* kCurveHint =
    "a measure that reads t is a curve, as in ⟦measure='R=reliability(t)'⟧";

Settings settings_of(const Request& request) {
  Settings settings;
  for (const std::string& assignment : assignments_in(request.set)) {
    const auto [name, text] = split_named(assignment);
    settings.overrides.push_back({name, parse_option_expression("⟦set⟧ " + name, *text)});
  }
  for (const std::string& argument : request.measure) {
    const auto [name, text] = split_named(argument);
    if (name.empty() || name.find('(') != std::string::npos) {
      throw UsageError(fmt::format("⟦measure⟧ needs NAME or NAME=EXPR, not '{}'", argument),
                       "as in ⟦measure='Q=unreliability(1 y)'⟧");
    }
    settings.measures.push_back({name, std::nullopt});
    if (text) settings.measures.back().value = parse_option_expression("⟦measure⟧ " + name, *text);
  }
  return settings;
}

void validate(const Request& request, const Context& context) {
  for (const auto& [name, value] : {std::pair("method", request.method),
                                    {"view", request.view},
                                    {"x_scale", request.x_scale},
                                    {"y_scale", request.y_scale},
                                    {"plot_kind", request.plot_kind},
                                    {"sampling", request.sampling}}) {
    if (value) require_choice(name, *value, choices(name));
  }
  for (const std::string& part : request.skip) require_choice("skip", part, choices("skip"));
  for (const auto& [name, count, least] : {std::tuple("runs", request.runs, 2U),
                                           {"histories", request.histories, 2U},
                                           {"first", request.first, 1U},
                                           {"top", request.top, 1U},
                                           {"max_events", request.max_events, 1U},
                                           {"max_states", context.max_states, 1U},
                                           {"threads", context.threads, 1U}}) {
    if (count.value_or(least) >= least) continue;
    throw UsageError(
        fmt::format("⟦{}⟧ needs a whole number from {} to 1e19, not '{}'", name, least, *count));
  }
  if (request.tolerance && !(*request.tolerance > 0 && *request.tolerance < 1)) {
    throw UsageError(fmt::format("⟦tolerance⟧ cannot be {}", *request.tolerance),
                     "it is a relative error between 0 and 1, such as 1e-9");
  }
}

Diagnostics assertion_warnings(const Input& input, const Request& request) {
  constexpr std::size_t kStatesSearched = 1'000'000;
  if (input.tree.assertions.empty() || request.quick) return {};
  try {
    const Model model =
        sam::check(input.tree, {.overrides = input.settings.overrides, .default_measures = false});
    return check_assertions(model, input.tree.assertions, kStatesSearched);
  } catch (const Error&) {
    // The command meets the same fault and reports it, unless it gives other values.
    if (request.vary.empty() && !request.table) return {};
    return {warning({}, "no search was made for dead ends, pruned states or a broken ASSERT",
                    "'⟦check()⟧' makes it, with a value for each input from ⟦set⟧")};
  }
}

}  // namespace

Session::Session(const Document& loaded, const Request& asked, const Context& means)
    : document(loaded),
      request(keep(with_declared_spellings(asked, loaded))),
      context(means),
      settings_(settings_of(request)) {
  validate(request, context);
  validate_figure(request);
  kept_->push_back(document.tree);
}

void Session::execute(const std::function<void()>& work) {
  parallel::Pool{context.cancel}.stop_if_cancelled();
  const auto available = static_cast<std::uint64_t>(tbb::this_task_arena::max_concurrency());
  const auto hinted_work = [&] {
    try {
      work();
    } catch (LimitError& error) {
      mend_hints(error.diagnostics);
      throw;
    }
  };
  if (context.threads.value_or(available) >= available) {
    hinted_work();
  } else {
    tbb::task_arena(static_cast<int>(*context.threads)).execute(hinted_work);
  }
}

EngineHints Session::engine_hints(std::vector<std::string> missing) {
  const auto make_case = [this] {
    Settings settings = input().settings;
    settings.default_measures = true;
    Model tried = hinted_model ? hinted_model() : sam::check(input().tree, settings);
    std::erase_if(tried.measures, [](const Measure& measure) {
      return measure.target || !measure.unsupported.empty();
    });
    return EngineHints::Case{std::move(tried), options()};
  };
  return {make_case, engine_choice, std::move(missing)};
}

const Input& Session::input() {
  if (input_) return *input_;
  if (document.fault) std::rethrow_exception(document.fault);
  if (!document.tree) throw UsageError("no model has been loaded");
  if (const auto& tree = document.tree->fault_tree) exchange::resolve_aliases(*tree, settings_);
  input_.emplace(Input{*document.tree, std::move(settings_)});
  for (const auto& [name, value] : input_->settings.overrides) {
    warn(unit_warnings(statements(), "set", name, {{value.span.source->text, true}}));
  }
  warn(assertion_warnings(*input_, request));
  return *input_;
}

const syntax::Model& Session::statements() {
  const auto& [tree, settings] = input();
  if (tree.parts.empty()) return tree;
  if (!written_out_) written_out_ = written_out(tree, settings);
  return *written_out_;
}

const Model& Session::model_with_targets() {
  const Model& checked = keep(sam::check(input().tree, with_targets(input().settings)));
  announce(checked.warnings);
  return checked;
}

const Model& Session::model(bool measures) {
  const syntax::Model& tree = input().tree;
  input_->settings.default_measures = measures;
  const Model& checked = keep(sam::check(tree, input_->settings));
  announce(checked.warnings);
  return checked;
}

studies::StudyOptions Session::options() {
  studies::StudyOptions result;
  if (!request.time.empty()) {
    const std::string times = emit::joined(request.time, ",");
    warn(list_unit_warnings(input().tree, "time", "", times));
    result.times = parse_times(input(), times).values;
  }
  result.tolerance = request.tolerance.value_or(result.tolerance);
  using enum Method;
  for (const auto method : {Cvode, Uniformization, Squaring, Elimination, Iteration}) {
    if (request.method == method_name(method)) result.method = method;
  }
  if (request.view) {
    result.view = request.view == "reliability" ? View::Reliability : View::Availability;
  }
  result.use_symmetry = !request.no_symmetry;
  if (request.split && request.no_split) {
    throw UsageError("⟦split⟧ and ⟦no_split⟧ contradict each other", "give one of them");
  }
  if (request.split || request.no_split) result.split = request.split;
  result.prune = request.prune;
  result.max_states = context.max_states.value_or(result.max_states);
  result.pool = {context.cancel, context.ranks};
  result.progress = context.progress;
  if (context.cancel == nullptr) return result;
  // The stages know nothing of the flag, but all long work reports its progress.
  result.progress = [pool = result.pool, show = context.progress](std::string_view status) {
    if (show) show(status);
    pool.stop_if_cancelled();
  };
  return result;
}

studies::StudyOptions Session::study_options() {
  engine_choice = EngineHints::Choice::Setting;
  studies::StudyOptions result = options();
  if (!request.simulate) {
    if (!request.histories && !request.max_events) return result;
    throw UsageError(
        fmt::format("⟦{}⟧ needs ⟦simulate⟧", request.histories ? "histories" : "max_events"));
  }
  for (const auto& [name, given] : {std::pair("prune", request.prune),
                                    {"split", request.split},
                                    {"method", result.method != Method::Auto}}) {
    if (!given) continue;
    throw UsageError(fmt::format("⟦simulate⟧ builds no graph, so it takes no ⟦{}⟧", name),
                     "give one of them");
  }
  SimulateOptions& simulation = result.simulation.emplace();
  simulation.runs = request.histories;
  simulation.tolerance = request.tolerance;
  simulation.seed = request.seed.value_or(simulation.seed);
  simulation.max_events = request.max_events.value_or(simulation.max_events);
  return result;
}

std::string Session::format(std::string_view command) const {
  const std::vector<std::string> formats = choices(command);
  std::string chosen = request.format.value_or(formats.at(0));
  require_choice("format", chosen, formats);
  return chosen;
}

bool Session::logarithmic_times() const {
  return !request.time.empty() && request.time.back().ends_with("log");
}

void Session::check_curves(const Model& checked) {
  if (std::ranges::any_of(checked.measures, &Measure::curve)) return;
  if (request.plot) throw UsageError("⟦plot⟧ has no curve to draw", kCurveHint);
  if (request.time.empty()) return;
  warn({warning({}, "⟦time⟧ is unused, as there is no curve", kCurveHint)});
}

void Session::add(const Diagnostics& messages) {
  for (const Diagnostic& message : messages) {
    if (rendered_.insert(render(message)).second) output.messages.push_back(message);
  }
}

void Session::announce(const Diagnostics& warnings) {
  add(warnings);
  if (context.warn && !warnings.empty()) context.warn(warnings);
}

void Session::warn(const Diagnostics& warnings) {
  for (const Diagnostic& each : warnings) {
    if (rendered_.contains(render(each))) continue;
    request_warnings_.push_back(each);
    announce({each});
  }
}

void Session::conclude(Diagnostics& warnings, Diagnostics& refusals,
                       std::vector<std::string> missing) {
  EngineHints hints = engine_hints(std::move(missing));
  hints.mend(warnings);
  hints.mend(refusals);
  warnings.insert(warnings.begin(), request_warnings_.begin(), request_warnings_.end());
  add(warnings);
  add(refusals);
  if (!refusals.empty()) output.status = Status::Limit;
  if (!request.require_all) return;
  const auto& asked = input().settings.measures;
  for (const syntax::Measure& measure : input().tree.measures) {
    const std::string& name = measure.name.text;
    const auto is_it = [&](const Settings::Request& it) { return it.name == name && !it.value; };
    if (measure.unsupported.empty() || (!asked.empty() && std::ranges::none_of(asked, is_it)))
      continue;
    add({{.message = fmt::format("⟦require_all⟧ was given, and '{}' has no value", name)}});
    output.status = Status::Limit;
  }
}

void Session::conclude(Results& results) {
  std::vector<std::string> missing;
  for (const MeasureResult& measure : results.measures) {
    const auto is_missing = [](const Value& value) { return std::isnan(value.value); };
    if (!measure.target && std::ranges::any_of(measure.values, is_missing)) {
      missing.push_back(measure.name);
    }
  }
  conclude(results.warnings, results.refusals, std::move(missing));
  if (!request.check_targets) return;
  if (document.tree->targets.empty())
    add({warning({}, "⟦check_targets⟧ is unused, as the model has no target")});
  for (const MeasureResult& target : results.measures) {
    if (!target.target || target.values[0].value == 1) continue;
    add({{.message =
              fmt::format("the target '{}' is {}", target.name, output::verdict_text(target))}});
    if (output.status == Status::Done) output.status = Status::TargetMissed;
  }
}

void Session::plot(const std::function<output::Plot()>& make, std::string_view why_empty) {
  if (!request.plot) warn_of_unused_figure(*this);
  if (!request.plot || output.status == Status::Cancelled) return;
  try {
    output::Plot made = make();
    if (made.panels.empty()) throw LimitError(fmt::format("no plot was written, as {}", why_empty));
    apply_figure(*this, made);
    output.plot = std::move(made);
  } catch (const Error& error) {
    add(error.diagnostics);
    output.status = status_of(error);
  } catch (const parallel::Cancelled&) {
    add({warning({}, "interrupted")});
    output.status = Status::Cancelled;
  }
}

bool stops_at_failure(const Model& model, const SolveOptions& options) {
  if (options.view) return options.view == View::Reliability;
  return !model.modes.empty() && default_view(model) == View::Reliability;
}

std::vector<std::string> assignments_in(const Request::Texts& set) {
  std::vector<std::string> assignments;
  for (const std::string& argument : set) {
    for (const std::string& part : split_assignments(argument)) {
      const auto [name, text] = split_named(part);
      if (!text || name.empty()) {
        throw UsageError(fmt::format("⟦set⟧ needs NAME=EXPR, not '{}'", argument),
                         "as in ⟦set=N=4⟧ or ⟦set='Tk=10 s'⟧");
      }
      if (split_outside_brackets(*text, ":").size() > 1) {
        throw UsageError(
            fmt::format("⟦set⟧ gives '{}' one value, and '{}' is a range", name, *text),
            "'⟦sweep()⟧' takes a range");
      }
      assignments.push_back(part);
    }
  }
  return assignments;
}

Settings with_targets(Settings settings) {
  settings.targets = true;
  return settings;
}

Model only_curves(Model model) {
  std::erase_if(model.measures, [](const Measure& measure) { return !measure.curve; });
  return model;
}

}  // namespace sam::api
