// The report's sections on the model and its results.
#pragma once

#include "grammar/file.hpp"
#include "runtime/output/report_html.hpp"
#include "runtime/studies/study.hpp"

namespace sam::output {

// The parameters, the state vector, the rules and the failure criterion.
void describe_model(Page& page, const studies::Study& study);

void describe_results(Page& page, const studies::Study& study, const Results& found);

// The files with their checksums, who made the report, and whether the results have messages.
Page report_lead(const std::vector<File>& files, const std::vector<File>& included,
                 const std::string& version, const std::string& command, const Results& results);

}  // namespace sam::output
