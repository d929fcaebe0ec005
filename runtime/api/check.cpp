#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "compiler/emit/text.hpp"
#include "compiler/explore/lint.hpp"
#include "runtime/api/group_survey.hpp"
#include "runtime/api/session.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/process/lint.hpp"

namespace sam::api {
namespace {

// A check should take seconds, whatever solving would take.
constexpr std::size_t kDefaultCheckedStates = 1'000'000;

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

Diagnostics lint_graph(Session& session, const Model& model, const ExploreRequest& request) {
  try {
    const Program program(model);
    Diagnostics found = lint(program, request);
    std::ranges::move(process::lint(program, request), std::back_inserter(found));
    return found;
  } catch (LimitError& limit) {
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
  try {
    model = &session.model(false);
    results = {model->title, model->time_unit, model->parameters, model->symbols};
    results.warnings = model->warnings;
    if (!session.request.quick) {
      const ExploreRequest request = request_for(session, *model);
      survey = survey_groups(*model, request, results);
      if (!survey.checked) {
        std::ranges::move(lint_graph(session, *model, request),
                          std::back_inserter(results.warnings));
      }
    }
  } catch (const UsageError&) {
    throw;
  } catch (const Error& error) {
    errors = error.diagnostics;
    session.output.status = status_of(error);
  }
  session.conclude(results);
  session.mend_hints(errors);
  session.add(errors);
  if (errors.empty() && session.request.strict && !results.warnings.empty()) {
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
