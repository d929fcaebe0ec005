// The failure criterion as a function of which parts have failed.
//
// The parts are the innermost of Model::parts that have a failure term. Any other state variable
// that the criterion reads is a part if the criterion tells only two conditions of it apart, and
// failing that its group is one on the same terms. Such a part works at the start, unless the
// system can only gain by its leaving that condition.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/split/cut_sets.hpp"
#include "compiler/split/structure.hpp"

namespace sam::split {

struct TwoStatePart {
  std::string name;
  std::string description;
  Variable variable = 0;
  Pattern bit = 0;
};

struct PartStructure {
  // Its one root is the criterion. The classes of a variable are sorted by their patterns.
  Structure structure;
  std::vector<Pattern> patterns;    // placed by Diagram::offset
  std::vector<TwoStatePart> parts;  // those that can both work and fail, in the groups that matter
  std::string why_no_cut_sets;      // empty if the patterns are fit for MinimalCutSets
  bool coherent = false;            // as the form of the criterion shows
};

// The failure terms of the innermost parts. A group must hold all that one of them reads.
std::vector<TermId> part_failures(const Model& model);

// The model is split with those terms joined, and without symmetry. Throws as structure_of does,
// and LimitError if the parts of one group have too many combinations.
PartStructure part_structure_of(SplitModel& split);

// Whether some part, in a group without others, has failed in all states or in none.
bool has_fixed_part(SplitModel& split);

// The number of minimal cut sets if every variable that the criterion reads, each a condition, were
// free to hold or not. None if the criterion is not coherent. Throws DiagramTooLarge.
std::optional<double> count_of_free_cut_sets(Model model);

// Whether a variable and the next may change places without changing the function, for each
// variable that has two classes, as the next has. The diagram holds nothing but the root's nodes.
std::vector<bool> symmetric_neighbours(const Diagram& diagram, NodeId root);

}  // namespace sam::split
