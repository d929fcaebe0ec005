// The report's first section: the targets, and the safety integrity levels of IEC 61508.
#pragma once

#include "runtime/output/report_html.hpp"
#include "runtime/studies/study.hpp"

namespace sam::output {

// Adds nothing unless the model has a target, or a measure that is named as a PFD or a PFH.
void describe_assessment(Page& page, const studies::Study& study, const Results& results);

}  // namespace sam::output
