// The settings that make a plot or a graph fit for a journal. Mistakes in them throw UsageError.
#pragma once

#include <string>

#include "compiler/emit/diagram.hpp"
#include "runtime/api/session.hpp"
#include "runtime/output/graph_picture.hpp"

namespace sam::api {

// Before the work, so that none is wasted.
void validate_figure(const Request& request);

emit::FigureStyle figure_style(const Request& request);
emit::DiagramOptions diagram_options(const Request& request);
// For the request's language, and the names of the model's parameters.
emit::Typesetter typesetter(const Session& session);

// Gives the plot the request's style, title, labels, scales, ranges and legend.
void apply_figure(const Session& session, output::Plot& plot);
// If the request has a setting for a plot, but asks for none.
void warn_of_unused_figure(Session& session);

// The bytes of the picture, with a warning if its text had to shrink.
std::string picture_bytes(Session& session, output::GraphPicture picture);

// The curves again, on a fine grid over `times`. Solving apart keeps the table the same with or
// without a plot.
Results solve_for_plot(Session& session, const Model& model, SolveOptions options,
                       const std::vector<double>& times);

}  // namespace sam::api
