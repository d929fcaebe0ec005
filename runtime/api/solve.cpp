#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/api/state_names.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/results_workbook.hpp"

namespace sam::api {
namespace {

output::Plot plot_solution(Session& session, const Model& model, const SolveOptions& options,
                           const std::vector<double>& times) {
  Results fine = solve_for_plot(session, model, options, times);
  label_states(session, model, options.view == View::Reliability, fine);
  output::Plot plot = output::results_plot(fine, typesetter(session));
  for (output::Panel& panel : plot.panels) {
    if (session.logarithmic_times()) panel.x.scale = output::Scale::Log;
  }
  return plot;
}

const Results* run_solve(Session& session) {
  const Request& request = session.request;
  const Model& model = session.model_with_targets();
  SolveOptions options = session.options();
  options.states = request.states;
  options.verify = request.verify;
  session.engine_choice = EngineHints::Choice::Command;
  if (options.states && !options.view) options.view = default_view(model);
  if (!options.states) session.check_curves(model);
  if (!options.states) refuse_state_labels(request, "⟦states⟧");

  Results& results = session.keep(sam::solve(model, options));
  label_states(session, model, options.view == View::Reliability, results);
  session.conclude(results);
  // Whoever asks for a tighter tolerance wants to see its digits.
  const int digits = output::digits_for_tolerance(options.tolerance);
  const emit::TypedUnits& units = session.keep(session.typed_units());
  session.offer("table",
                [&, digits] { return output::results_table(results, digits, units.of_times()); });
  session.offer("xlsx", [&](std::ostream& out) {
    output::write_xlsx(out, output::results_sheets(results, units));
  });
  session.offer("csv", [&] { return output::results_csv(results); });
  session.offer("json", [&] { return output::results_json_text(results); });
  session.plot([&] { return plot_solution(session, model, options, results.times); },
               "no curve has a value");
  return &results;
}

}  // namespace

Answer<Results> solve(const Document& document, const Request& request, const Context& context) {
  return Session(document, request, context).run(run_solve);
}

}  // namespace sam::api
