// The equations before they take a notation. Private to `to_equations`.
#pragma once

#include <string>
#include <vector>

#include "compiler/emit/equations.hpp"

namespace sam::emit {

struct System {
  struct Flow {
    StateId source = 0;
    StateId target = 0;
    TermId rate = 0;
    std::string events;
  };
  // A symbol that the rates read.
  struct Definition {
    Symbol symbol;
    std::uint32_t index = 0;
    TermId formula = 0;
    bool derived = false;  // from other symbols
    std::string unit;
  };

  const Listing& listing;
  const Terms& terms;
  const Printer& printer;
  std::vector<Flow> flows;                      // by source
  std::vector<std::optional<TermId>> outflows;  // by state
  std::vector<std::pair<StateId, TermId>> start;
  std::vector<Definition> definitions;  // each after those that it reads
  std::vector<StateId> working;
  std::vector<StateId> failed;
  // For a program with rates in t. There are none if the rates change too often.
  std::vector<Piece> pieces;

  // Of the working and the failed states.
  [[nodiscard]] const char* up_name() const { return listing.stops_at_failure ? "R" : "A"; }
  [[nodiscard]] const char* down_name() const { return listing.stops_at_failure ? "Q" : "U"; }
  [[nodiscard]] bool judges_failure() const { return !listing.model->modes.empty(); }
  // A state's vector, and whether it has failed.
  [[nodiscard]] std::string describe(StateId state) const;
};

std::string text_equations(const System& system);
std::string latex_equations(const System& system);
std::string mathml_equations(const System& system);
std::string python_program(const System& system, const std::vector<double>& times);
std::string matlab_program(const System& system, const std::vector<double>& times);

}  // namespace sam::emit
