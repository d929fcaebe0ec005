#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "compiler/emit/text.hpp"
#include "compiler/explore/lint.hpp"
#include "compiler/explore/rule_lint.hpp"
#include "runtime/api/group_survey.hpp"
#include "runtime/api/step.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/process/lint.hpp"

namespace sam::api {
namespace {

// A check should take seconds, whatever solving would take.
constexpr std::size_t kDefaultCheckedStates = 1'000'000;
constexpr std::size_t kFirstStepsLinted = 20'000;

ExploreRequest request_for(Session& session, const Model& model) {
  const SolveOptions options = session.options();
  ExploreRequest request;
  if (stops_at_failure(model, options)) request.stops = failure_stops(model);
  request.use_symmetry = true;
  for (const FailureMode& mode : model.modes) request.observed.push_back(mode.condition);
  request.max_states = session.context.max_states.value_or(kDefaultCheckedStates);
  request.progress = options.progress;
  return request;
}

// The warnings about single rules, for a graph that is too large to explore whole.
Diagnostics lint_first_states(const Program& program, const Conjuncts& conjuncts,
                              ExploreRequest request) {
  if (conjuncts.empty()) return {};
  request.expand_only =
      1 + (std::min(kFirstStepsLinted, request.max_states / 2) / conjuncts.size());
  request.use_symmetry = false;
  try {
    return lint_rules(program, conjuncts, request, explore(program, request));
  } catch (const Error&) {
    return {};  // errors and limits are for the whole check to report
  }
}

// `of_rules` gets the warnings about single rules, even if a limit is thrown.
Diagnostics lint_graph(Session& session, const Program& program, const Conjuncts& conjuncts,
                       const ExploreRequest& request, Diagnostics& of_rules) {
  try {
    const StateGraph graph = explore(program, request);
    Diagnostics found = lint(program, conjuncts, request, graph);
    if (!conjuncts.empty()) of_rules = lint_rules(program, conjuncts, request, graph);
    std::ranges::move(process::lint(program, request), std::back_inserter(found));
    return found;
  } catch (LimitError& limit) {
    of_rules = lint_first_states(program, conjuncts, request);
    Diagnostic& reached = limit.diagnostics.front();
    // A limit that points into the model blames it, as for a component that grows without end.
    if (!session.context.max_states && !reached.span.source) {
      return {warning({}, reached.message + ", and only those were checked for errors",
                      "⟦max_states⟧ checks more; the warnings need the whole graph")};
    }
    reached.notes.emplace_back("⟦quick⟧ checks the text without the graph");
    throw;
  }
}

const Model* run_check(Session& session) {
  const Model* model = nullptr;
  Results& results = session.keep(Results{});
  Diagnostics& errors = session.keep(Diagnostics{});
  GroupSurvey& survey = session.keep(GroupSurvey{});
  Diagnostics of_rules;
  try {
    Conjuncts conjuncts;
    model = &model_with_conjuncts(session, conjuncts);
    // An import's rules are made by its reader, and are not the user's to mend.
    if (session.input().tree.foreign_names) conjuncts.clear();
    results = {model->title, model->time_unit, model->parameters, model->symbols};
    results.warnings = model->warnings;
    if (!session.request.quick) {
      const ExploreRequest request = request_for(session, *model);
      survey = survey_groups(*model, request, results);
      const Program program(*model);
      if (survey.checked) {
        of_rules = lint_first_states(program, conjuncts, request);
      } else {
        std::ranges::move(lint_graph(session, program, conjuncts, request, of_rules),
                          std::back_inserter(results.warnings));
      }
    }
  } catch (const UsageError&) {
    throw;
  } catch (const Error& error) {
    errors = error.diagnostics;
    session.output.status = status_of(error);
  }
  std::ranges::copy(of_rules, std::back_inserter(results.warnings));
  session.conclude(results);
  session.mend_hints(errors);
  session.add(errors);
  // A model may well mean what those about single rules point out, so they never fail it.
  if (errors.empty() && session.request.strict && results.warnings.size() > of_rules.size()) {
    session.output.status = Status::BadInput;
  }
  session.offer("json", [&] { return output::check_json(results, errors); });
  if (!errors.empty()) return model;
  session.offer("table", [&, name = emit::one_line(session.document.name)] {
    const std::string count = emit::counted(results.warnings.size(), "warning");
    return fmt::format("{}: no errors, {}\n{}", name, count, survey.text);
  });
  return model;
}

}  // namespace

Answer<Model> check(const Document& document, const Request& request, const Context& context) {
  return Session(document, request, context).run(run_check);
}

}  // namespace sam::api
