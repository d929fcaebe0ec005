// Which parts matter. With F the system's failure and c that of a part:
//   Birnbaum        P(F | c) − P(F | not c)
//   criticality     1 − P(F | not c) / P(F)
//   Fussell–Vesely  P(some minimal cut set that contains the part holds) / P(F)
//   RAW, RRW        P(F | c) / P(F), and P(F) / P(F | not c)
// Over a mission or a calendar, each of these probabilities is its mean in time.
// Reference: Dutuit and Rauzy, "Efficient algorithms to assess component and gate importance in
// fault tree analysis" (2001).
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "runtime/measures/solve.hpp"

namespace sam::studies {

struct PartImportance {
  std::string name;
  std::string description;
  Value probability;  // that it has failed
  Value birnbaum;
  Value criticality;
  Value fussell_vesely;
  Value raw;
  Value rrw;
};

struct PartCutSet {
  std::vector<std::string> parts;
  Value probability;  // that all of them have failed
  Value share;        // that, over the probability of the system's failure
};

// A value that is undefined, or misses the tolerance, is NaN.
struct Importance {
  enum class Basis { None, LongRun, Moment, Mission };

  Basis basis = Basis::None;  // None: there are no probabilities
  double time = 0;            // the moment, or the end of the mission
  Value failure;
  std::vector<PartImportance> parts;  // by criticality; empty without a basis
  std::vector<std::string> notes;     // what is missing from those, and why

  std::optional<std::vector<PartCutSet>> cut_sets;  // the likeliest, or else the smallest
  std::optional<double> cut_set_count;              // of a coherent criterion
  std::vector<std::string> cut_set_notes;
};

// The T of the first average(failure, T), or else the horizon, or else the latest time that a
// measure names.
std::optional<double> mission_of(const Model& model);

// None for a model that declares no parts, and in which no two are to be found.
std::optional<Importance> importance_of(const Model& model, const SolveOptions& options,
                                        std::optional<double> time, std::size_t top);

}  // namespace sam::studies
