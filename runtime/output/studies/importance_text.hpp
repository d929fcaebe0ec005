// The parts' importance and their cut sets, as tables and as a bar chart.
#pragma once

#include <array>
#include <cstddef>
#include <string>

#include "runtime/output/plot.hpp"
#include "runtime/output/table.hpp"
#include "runtime/studies/explain/explain.hpp"

namespace sam::output {

struct ImportanceColumn {
  const char* key;  // in JSON and CSV
  const char* title;
  Value studies::PartImportance::* value;
};

inline constexpr std::array<ImportanceColumn, 5> kImportanceColumns = {{
    {"birnbaum", "Birnbaum", &studies::PartImportance::birnbaum},
    {"criticality", "Criticality", &studies::PartImportance::criticality},
    {"fussell_vesely", "Fussell–Vesely", &studies::PartImportance::fussell_vesely},
    {"raw", "RAW", &studies::PartImportance::raw},
    {"rrw", "RRW", &studies::PartImportance::rrw},
}};

// A double holds every whole number up to this one.
inline constexpr double kMostExactCount = 0x1p53;

Blocks importance_blocks(const studies::Importance& found, const Results& results,
                         std::size_t most_parts);

// The criticality of the parts that rank first. No panels if there is none.
Plot importance_plot(const studies::Explanation& found, std::size_t most_parts,
                     const emit::Typesetter& set = {});

}  // namespace sam::output
