#include <fmt/core.h>

#include "compiler/emit/dot.hpp"
#include "compiler/emit/equations.hpp"
#include "compiler/emit/matrix_market.hpp"
#include "compiler/emit/text.hpp"
#include "compiler/emit/tikz.hpp"
#include "runtime/api/erlang_phases.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/program_pieces.hpp"
#include "runtime/api/session.hpp"
#include "runtime/api/state_names.hpp"
#include "runtime/api/zero_branches.hpp"
#include "runtime/output/graph_data.hpp"
#include "runtime/output/graph_picture.hpp"

namespace sam::api {
namespace {

void refuse_unreadable(const emit::Listing& listing) {
  if (listing.complete() && listing.graph.transitions <= emit::kMaxDrawnTransitions) return;
  throw LimitError(
      listing.complete() ? fmt::format("the graph has {}, too many to draw",
                                       emit::counted(listing.graph.transitions, "transition"))
                         : fmt::format("the graph has more than {} states, too many to draw",
                                       emit::kMaxDrawnStates),
      "⟦first=30⟧ draws its first 30 states; as dot, csv, json or mtx it can be written whole");
}

const emit::Listing* run_graph(Session& session) {
  const std::string format = offered_format(session.format("graph"));
  const Model& model = session.model(false);
  const SolveOptions options = session.options();
  const bool tikz = format == "tikz" || format == "latex";
  const bool picture = tikz || format == "svg" || format == "png" || format == "pdf";
  if (format == "mtx" && session.request.first) {
    throw UsageError("⟦first⟧ cannot be used with mtx, as part of a generator is no generator");
  }
  if (format == "mtx" && session.request.all_branches) {
    throw UsageError("⟦all_branches⟧ cannot be used with mtx, which holds only numbers");
  }
  if (format == "mtx") emit::require_generator(model);

  emit::DiagramOptions style = diagram_options(session.request);
  style.typeset = picture;
  const bool capped = picture && !session.request.first;
  emit::Listing& listing =
      session.keep(list_branches(session, model,
                                 {.stop_at_failure = stops_at_failure(model, options),
                                  .detail = format == "mtx" ? Detail::Matrix
                                            : style.numbers ? Detail::Moves
                                                            : Detail::Formulas,
                                  .first = capped ? emit::kMaxDrawnStates : session.request.first,
                                  .max_states = options.max_states,
                                  .progress = options.progress}));
  if (capped) refuse_unreadable(listing);
  label_states(session, listing);
  if (tikz && listing.explored > emit::kMaxTikzStates) {
    throw LimitError(
        fmt::format("the graph has more than {} states, too many for TikZ", emit::kMaxTikzStates),
        "⟦first=30⟧ draws its first 30 states; as pdf it can have more");
  }
  if (picture) {
    const std::string& bytes = session.keep(
        picture_bytes(session, output::draw_graph(emit::state_diagram(listing, style), format)));
    session.offer(format, [&bytes](std::ostream& out) { out << bytes; });
    return &listing;
  }
  session.offer(format, [&listing, format, style](std::ostream& out) {
    if (format == "csv") {
      output::write_graph_csv(out, listing, style.numbers);
    } else if (format == "json") {
      output::write_graph_json(out, listing, style.numbers);
    } else if (format == "mtx") {
      emit::write_matrix_market(out, listing);
    } else {
      out << emit::to_dot(emit::state_diagram(listing, style));
    }
  });
  return &listing;
}

emit::Notation notation_of(const std::string& format) {
  if (format == "latex") return emit::Notation::Latex;
  if (format == "mathml") return emit::Notation::MathMl;
  if (format == "python") return emit::Notation::Python;
  return format == "matlab" ? emit::Notation::Matlab : emit::Notation::Text;
}

// The grid that `solve` would choose for the curve that the program prints.
std::vector<double> program_times(Input input, const emit::Listing& listing, SolveOptions options) {
  if (options.times) return *options.times;
  const char* curve = listing.model->modes.empty() ? "probability(true, t)"
                      : listing.stops_at_failure   ? "reliability(t)"
                                                   : "availability(t)";
  input.settings.measures = {{"curve", parse_option_expression("⟦measure⟧", curve)}};
  options.view.reset();
  options.tolerance = 1e-3;
  std::vector<double> times = sam::solve(sam::check(input.tree, input.settings), options).times;
  if (times.empty()) throw UsageError("the program needs its times", "give them with ⟦time⟧");
  return times;
}

const std::string* run_equations(Session& session) {
  const std::string format = session.format("equations");
  const Model& model = session.model(false);
  const SolveOptions options = session.options();
  emit::require_equations(with_phase_rates(model));
  const emit::ListingRequest request{
      .stop_at_failure = stops_at_failure(model, options),
      .max_states = session.context.max_states.value_or(emit::kDefaultMaxEquations),
      .progress = options.progress};
  emit::Listing listing =
      with_erlang_phases(session, list_branches(session, model, request), request.max_states);
  label_states(session, listing);

  emit::EquationOptions style{notation_of(format), session.request.numbers};
  style.typed_units = session.typed_units();
  if (style.notation == emit::Notation::Python || style.notation == emit::Notation::Matlab) {
    style.times = program_times(session.input(), listing, options);
    style.cut = program_pieces;
    style.warn = [&](const Diagnostic& found) { session.add({found}); };
  }
  const std::string& text = session.keep(emit::to_equations(listing, style));
  session.offer(format, [&](std::ostream& out) { out << text; });
  return &text;
}

}  // namespace

Answer<emit::Listing> graph(const Document& document, const Request& request,
                            const Context& context) {
  return Session(document, request, context).run(run_graph);
}

Answer<std::string> equations(const Document& document, const Request& request,
                              const Context& context) {
  return Session(document, request, context).run(run_equations);
}

}  // namespace sam::api
