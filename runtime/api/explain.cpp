#include <fmt/core.h>

#include "grammar/wording.hpp"
#include "runtime/api/figure.hpp"
#include "runtime/api/session.hpp"
#include "runtime/api/state_names.hpp"
#include "runtime/output/studies/importance_text.hpp"
#include "runtime/output/studies/writers.hpp"

namespace sam::api {
namespace {

constexpr std::size_t kMaxListed = 10'000;

const studies::Explanation* run_explain(Session& session) {
  const Model& model = session.model(false);
  const studies::StudyOptions solving = session.study_options();
  studies::ExplainOptions options;
  options.top = session.request.top.value_or(options.top);
  if (options.top > kMaxListed) {
    throw LimitError(fmt::format("⟦top⟧ is over its limit of {}", kMaxListed));
  }
  if (solving.times) {
    if (solving.times->size() != 1) throw UsageError("explain takes one time, as in ⟦time='1 y'⟧");
    options.time = solving.times->front();
  }
  studies::Explanation& found =
      session.keep(studies::explain(session.statements(), model, solving, options));
  if (found.down_time) {
    const StateNames names(session, model, false);
    for (auto& failed : found.down_time->states) names.prefix(failed.state);
  }
  session.conclude(found.results);
  output::Blocks blocks = output::explanation_blocks(found, options.top);
  if (!solving.view && default_view(model) == View::Reliability) {
    blocks.push_back({.note = worded("⟦view=availability⟧ adds where the down time is spent.")});
  }
  session.offer("table", [&model, blocks] { return output::render_blocks(model.title, blocks); });
  session.offer("csv", [&] { return output::explanation_csv(found); });
  session.offer("json", [&] { return output::explanation_json(found); });
  session.plot([&] { return output::importance_plot(found, options.top, typesetter(session)); },
               "no part has an importance");
  return &found;
}

}  // namespace

Answer<studies::Explanation> explain(const Document& document, const Request& request,
                                     const Context& context) {
  return Session(document, request, context).run(run_explain);
}

}  // namespace sam::api
