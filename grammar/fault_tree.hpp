// A fault tree, whatever file it came from. compiler/exchange/fault_tree lowers it to statements.
// The terms are those of the Fault Tree Handbook (NUREG-0492) and of the Open-PSA format.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::syntax {

// Gates, basic events and house events share a namespace. Each list is in file order.
struct FaultTree {
  enum class Connective {
    Event,  // no connective: the gate or event that the formula names
    True,
    False,
    And,
    Or,
    Not,
    Nand,
    Nor,
    Xor,
    Iff,
    Imply,
    AtLeast,      // `min` arguments or more hold
    Cardinality,  // from `min` to `max` do
    // The dynamic gates, which depend on the order of failures.
    PriorityAnd,
    PriorityOr,
    Spare,
  };

  struct Formula {
    Connective connective = Connective::Event;
    Span span;
    std::string event;
    std::vector<Formula> arguments;
    std::size_t min = 0;
    std::size_t max = 0;

    [[nodiscard]] bool is_dynamic() const { return connective >= Connective::PriorityAnd; }
  };

  struct Gate {
    Name name;
    Formula formula;
    std::string description;
    bool is_member = false;  // of a common-cause group: the file has it as a basic event
  };

  // How a basic event occurs, with its arguments.
  enum class Law {
    Probability,     // p: drawn once, at time 0
    Exponential,     // the rate
    Repairable,      // the probability at time 0, the failure rate, the repair rate
    Weibull,         // scale, shape, location
    Lognormal,       // median, sigma
    PeriodicTest,    // the failure rate, the period, the first test [, the repair rate]
    FunctionOfTime,  // its probability Q(t), Q(0), Q′(t), then T and Q(T) for each jump
    Dynamic,         // none: it depends on other events
  };

  struct BasicEvent {
    Name name;
    Law law = Law::Probability;
    std::vector<Expr> arguments;  // over the parameters
    std::string description;
    std::optional<Expr> factor;  // of the law's probability at each time, as for a common cause

    // Whether the file gives its probability at each time, but no process that has it.
    [[nodiscard]] bool only_at_instants() const { return factor || law == Law::FunctionOfTime; }
  };

  // A condition that --set may change.
  struct HouseEvent {
    Name name;
    bool value = false;
    std::string description;
  };

  std::vector<Gate> gates;
  std::vector<BasicEvent> basic_events;
  std::vector<HouseEvent> house_events;
  Name top;  // empty where the file marks none
  // Other names by which the command line may mean an event, or a parameter.
  std::map<std::string, std::string> event_aliases;
  std::map<std::string, std::string> parameter_aliases;
};

}  // namespace sam::syntax
