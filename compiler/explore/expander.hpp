// The part of exploration that threads do side by side: the edges of a run of states.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "compiler/explore/explore.hpp"
#include "compiler/explore/rows.hpp"
#include "compiler/explore/state_table.hpp"
#include "compiler/explore/stepper.hpp"
#include "compiler/explore/symmetry.hpp"

namespace sam {

// Aligned so that two threads never write to one cache line.
struct alignas(128) Piece {
  // An edge to a state that the table does not hold yet.
  struct Newcomer {
    std::uint32_t edge;
    std::uint32_t hash;
  };

  StateId end = 0;  // the states are rows.first up to this
  Rows rows;
  GrowingArray<Newcomer> newcomers;
  GrowingArray<Word> newcomer_vectors;
  std::vector<Move> moves;  // if kept: one for each edge, with no target yet
  std::uint64_t transitions = 0;
};

// A fault met while expanding a state.
struct FaultFrom {
  StateId source;
  StateFault fault;
};

// One for each thread. It adds to the graph's passages and terms only if moves are kept, and then
// there is just one.
class alignas(128) Expander {
 public:
  Expander(const Program& program, const ExploreRequest& request, const StepOptions& options,
           const Symmetry* symmetry, StateGraph& graph);

  // Throws FaultFrom.
  void expand(const StateTable& table, Piece& piece);

  // The provisional number of the merged state that a tangible state belongs to, or kNoState.
  StateId merged_number(const Word* state, std::optional<RuleId> arrival);

  [[nodiscard]] bool has_reached(std::uint32_t stop) const { return reached_[stop]; }
  Stepper& stepper() { return stepper_; }

 private:
  void add_edges(const StateTable& table, StateId source, Piece& piece);
  void record(const Step& step, StateId source, const Word* state, Piece& piece);
  void find_targets(const StateTable& table, Piece& piece);

  const Model& model_;
  const ExploreRequest& request_;
  const Symmetry* symmetry_;
  StateGraph& graph_;
  Stepper stepper_;
  std::size_t words_;
  std::vector<bool> reached_;   // for each stop, and then for the states that are left out
  GrowingArray<Word> vectors_;  // of the target of each edge
  GrowingArray<RuleId> rules_;
  std::vector<std::int64_t> scratch_;
  std::map<std::pair<std::vector<RuleId>, std::vector<std::pair<EventId, double>>>, std::uint32_t>
      passages_;
};

}  // namespace sam
