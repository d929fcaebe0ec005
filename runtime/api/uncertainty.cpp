#include <fmt/core.h>

#include "grammar/text.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::api {
namespace {

constexpr std::size_t kPlottedTimes = 41;

// Whether an argument is in the parameter's own unit, unlike a shape or an error factor.
bool shares_unit(const std::string& law, const std::string& name, std::size_t place) {
  if (name == "min" || name == "max") return true;
  if (law == "lognormal") return name.empty() ? place == 0 : name == "median" || name == "mean";
  if (law == "gamma" || law == "erlang" || law == "weibull") {
    return name.empty() ? place == 1 : name == "mean" || name == "scale";
  }
  return law != "beta";
}

studies::ParameterDistribution read_distribution(Session& session, const Varied& varied) {
  const Input& input = session.input();
  const std::string& text = varied.text;
  const std::string option = varied.option();
  const std::size_t open = text.find('(');
  if (open == std::string::npos || !text.ends_with(')')) {
    throw UsageError(fmt::format("{} needs a distribution, not '{}'", option, text),
                     "as in 'uniform(0.9, 1)' or 'lognormal(1e-4, error_factor: 3)'");
  }
  const std::string law = to_lower(trim(text.substr(0, open)));
  std::vector<studies::ParameterDistribution::Argument> arguments;
  std::vector<Piece> pieces{{law + '('}};
  std::size_t place = 0;
  for (const std::string& part :
       split_outside_brackets(text.substr(open + 1, text.size() - open - 2), ",")) {
    std::vector<std::string> sides = split_outside_brackets(part, ":");
    if (sides.size() == 1) sides = split_outside_brackets(part, "=");
    const bool named = sides.size() == 2;
    const std::string name = named ? to_lower(sides[0]) : "";
    const std::string& value = named ? sides[1] : part;
    pieces.push_back({(arguments.empty() ? "" : ", ") + (named ? name + ": " : "")});
    pieces.push_back({value, shares_unit(law, name, place)});
    arguments.push_back({name, parse_value(input, option, value)});
    if (name != "min" && name != "max") ++place;
  }
  pieces.push_back({")"});
  session.warn(unit_warnings(session.statements(), "vary", varied.name, pieces));
  try {
    return {law, arguments};
  } catch (UsageError& error) {
    error.diagnostics[0].message.insert(0, option + ": ");
    throw;
  }
}

const studies::Uncertainty* run_uncertainty(Session& session) {
  const Request& request = session.request;
  const Input& input = session.input();
  studies::StudyOptions solving = session.study_options();
  // The tolerance is that of the means.
  if (solving.simulation) solving.simulation->tolerance.reset();
  if (request.plot) solving.grid_points = kPlottedTimes;
  studies::UncertaintyOptions options{
      {}, request.runs, request.seed.value_or(1), request.tolerance};
  std::vector<std::string> names;
  for (const Varied& varied :
       parse_varied(request, "⟦vary='L=lognormal(2.4e-3, error_factor: 3)'⟧")) {
    options.parameters.push_back({varied.name, read_distribution(session, varied), varied.whole});
    names.push_back(varied.name);
  }
  refuse_varied(request, names, false);

  studies::Uncertainty& found =
      session.keep(studies::uncertainty(input.tree, input.settings, solving, options));
  session.conclude(found.results);
  if (found.interrupted) {
    session.add({warning(
        {}, fmt::format("interrupted; the results are of the {} finished runs", found.runs))});
    session.output.status = Status::Cancelled;
  }
  session.offer("table", [&] {
    return output::render_blocks(found.results.model, output::uncertainty_blocks(found));
  });
  session.offer("csv", [&] { return output::uncertainty_csv(found); });
  session.offer("json", [&] { return output::uncertainty_json(found); });
  session.plot([&] { return output::uncertainty_plot(found, typesetter(session)); },
               "no measure has a spread");
  return &found;
}

}  // namespace

Answer<studies::Uncertainty> uncertainty(const Document& document, const Request& request,
                                         const Context& context) {
  return Session(document, request, context).run(run_uncertainty);
}

}  // namespace sam::api
