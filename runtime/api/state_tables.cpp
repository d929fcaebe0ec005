#include "runtime/output/state_tables.hpp"

#include <utility>

#include "compiler/emit/equations.hpp"
#include "compiler/emit/intensity_matrix.hpp"
#include "runtime/api/erlang_phases.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/state_names.hpp"
#include "runtime/api/zero_branches.hpp"

namespace sam::api {
namespace {

// The states are those of the equations, so each phase of an Erlang clock has its own.
const emit::Listing& labelled_graph(Session& session, const Model& model, bool formulas,
                                    std::size_t most_states) {
  const SolveOptions options = session.options();
  const bool phases = model.has_clocks() && !with_phase_rates(model).has_clocks();
  const emit::ListingRequest request{
      .stop_at_failure = stops_at_failure(model, options),
      .detail = formulas || phases ? Detail::Formulas : Detail::Matrix,
      .max_states = session.context.max_states.value_or(most_states),
      .progress = options.progress};
  emit::Listing& listing = session.keep(list_branches(session, model, request));
  if (phases) listing = with_erlang_phases(session, std::move(listing), request.max_states);
  label_states(session, listing);
  return listing;
}

const output::TableOptions& table_options(Session& session) {
  return session.keep(
      output::TableOptions{session.request.numbers, figure_style(session.request).language});
}

const emit::Listing* run_matrix(Session& session) {
  const Model& model = session.model(false);
  emit::require_intensities(with_phase_rates(model));
  const emit::Listing& listing =
      labelled_graph(session, model, true, emit::kDefaultMaxMatrixStates);
  const output::TableOptions& options = table_options(session);
  session.offer("text", [&] { return output::matrix_text(listing, options); });
  session.offer("latex", [&] { return output::matrix_latex(listing, options); });
  session.offer("csv", [&] { return output::matrix_csv(listing, options); });
  return &listing;
}

const emit::Listing* run_states(Session& session) {
  const emit::Listing& listing =
      labelled_graph(session, session.model(false), false, emit::kDefaultMaxEquations);
  const output::TableOptions& options = table_options(session);
  session.offer("text", [&] { return output::states_text(listing, options); });
  session.offer("latex", [&] { return output::states_latex(listing, options); });
  session.offer("csv", [&] { return output::states_csv(listing, options); });
  return &listing;
}

}  // namespace

Answer<emit::Listing> matrix(const Document& document, const Request& request,
                             const Context& context) {
  return Session(document, request, context).run(run_matrix);
}

Answer<emit::Listing> states(const Document& document, const Request& request,
                             const Context& context) {
  return Session(document, request, context).run(run_states);
}

}  // namespace sam::api
