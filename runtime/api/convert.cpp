#include "runtime/api/session.hpp"
#include "runtime/output/spreadsheet.hpp"

namespace sam::api {
namespace {

const WrittenModel* run_convert(Session& session) {
  const std::string name = offered_format(session.format("convert"));
  const ModelFormat format = model_format_of("model." + name).value();
  const Request::Text& view = session.request.view;
  if (view && format != ModelFormat::Prism && format != ModelFormat::Jani) {
    throw UsageError("⟦view⟧ is for a conversion to PRISM or JANI",
                     "a .sam file and a rule table have both views");
  }
  WriteOptions options{session.input().settings};
  if (view) options.stop_at_failure = view == "reliability";
  const WrittenModel& written = session.keep(write_model(session.input().tree, format, options));
  session.announce(written.warnings);
  session.offer(name, [&](std::ostream& out) { out << written.model; });
  if (format == ModelFormat::Table) {
    session.offer("xlsx", [&](std::ostream& out) {
      output::write_xlsx(out, {{"Model", [&](std::ostream& csv) { csv << written.model; }, true}});
    });
  }
  return &written;
}

}  // namespace

Answer<WrittenModel> convert(const Document& document, const Request& request,
                             const Context& context) {
  return Session(document, request, context).run(run_convert);
}

}  // namespace sam::api
