#include "runtime/api/session.hpp"
#include "runtime/api/state_names.hpp"
#include "runtime/output/closed_forms.hpp"

namespace sam::api {
namespace {

const symbolic::ClosedForms* run_formulas(Session& session) {
  const Request& request = session.request;
  if (request.states && !request.measure.empty()) {
    throw UsageError("⟦states⟧ gives the states' probabilities instead of ⟦measure⟧",
                     "give one of them");
  }
  if (request.view && !request.states) throw UsageError("⟦view⟧ needs ⟦states⟧");
  if (!request.states) refuse_state_labels(request, "⟦states⟧");
  const Model& model = session.model(!request.states);
  const SolveOptions solver = session.options();
  symbolic::FormulaOptions options{
      .keep = names_in(request.keep),
      .approximate = request.approximate || !request.small.empty(),
      .small = names_in(request.small),
      .max_states = session.context.max_states.value_or(symbolic::kDefaultMaxFormulaStates),
      .progress = solver.progress};
  if (request.states) {
    options.states = stops_at_failure(model, solver) ? View::Reliability : View::Availability;
  }
  symbolic::ClosedForms& forms =
      session.keep(symbolic::closed_forms(session.input().tree, session.input().settings, options));
  if (request.states) {
    const StateNames names(session, model, options.states == View::Reliability);
    std::size_t number = first_state_number(request);
    for (symbolic::ClosedForm& form : forms.measures) {
      const std::string name = names.of(form.measure.description);
      form.measure.name = name.empty() ? 'P' + std::to_string(number) : "P_" + name;
      ++number;
    }
  }
  forms.warnings.insert(forms.warnings.begin(), model.warnings.begin(), model.warnings.end());
  session.conclude(forms.warnings, forms.refusals);
  const emit::TypedUnits& units = session.keep(session.typed_units());
  session.offer("text", [&] { return output::closed_forms_text(forms, units); });
  session.offer("latex", [&] { return output::closed_forms_latex(forms, units); });
  session.offer("mathml", [&] { return output::closed_forms_mathml(forms); });
  session.offer("python", [&] { return output::closed_forms_python(forms); });
  session.offer("json", [&] { return output::closed_forms_json(forms); });
  return &forms;
}

}  // namespace

Answer<symbolic::ClosedForms> formulas(const Document& document, const Request& request,
                                       const Context& context) {
  return Session(document, request, context).run(run_formulas);
}

}  // namespace sam::api
