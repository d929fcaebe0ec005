#include "runtime/api/session.hpp"
#include "runtime/output/spreadsheet.hpp"

namespace sam::api {

std::string offered_format(const std::string& format) {
  return format == "tsv" || format == "xlsx" ? "csv" : format;
}

void Session::offer_spreadsheets() {
  if (!output.writers.contains("csv")) return;
  const Output::Writer csv = output.writers.at("csv");
  output.writers.emplace("tsv", [csv](std::ostream& out) { output::write_tsv(out, csv); });
  output.writers.emplace("xlsx",
                         [csv](std::ostream& out) { output::write_xlsx(out, {{"Data", csv}}); });
}

}  // namespace sam::api
