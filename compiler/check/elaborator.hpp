// Turns expressions into terms: checks their types, and writes out formulas, folds and arrays.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/check/check.hpp"
#include "compiler/check/enclosure.hpp"
#include "compiler/check/functions.hpp"
#include "compiler/check/model.hpp"
#include "compiler/check/names.hpp"

namespace sam {

// What an expression stands for: a scalar, a list, or an array of the state or a row of one.
struct Operand {
  enum class Shape : std::uint8_t { Scalar, List, Array };

  Shape shape = Shape::Scalar;
  Type type = Type::Number;
  // The Reads bits that the text shows, even in branches that the parameters rule out.
  std::uint8_t uses = 0;
  bool whole = false;            // certainly a whole number
  bool maybe_undefined = false;  // could be NaN, as 0 / 0 is
  bool faulty = false;           // an error if evaluated, so it passes for any type
  TermId term = 0;
  std::optional<int> dimension = 0;        // the power of time; none where units do not show it
  std::optional<std::uint32_t> component;  // for an array, and for an element of the state
  std::uint32_t level = 0;                 // Array: the indices already given. List: its depth
  SlotId slot = 0;                         // Array: its first slot
  std::int64_t first_index = 1;
  std::shared_ptr<const std::vector<Operand>> elements;  // List
};

// What a dotted name may stand for: several things, if an index in it reads the state.
struct PartChoice {
  struct Option {
    std::string name;  // "pump[2].up"
    TermId when = 0;
  };

  std::vector<Option> options;
  TermId position = 0;  // of the option that holds; a fault if none does
  std::uint8_t uses = 0;
};

// Thrown in the place of an error that has been reported already.
struct AlreadyReported {};

// Thrown when errors repeat so often, as in a loop, that going on would only take time.
struct TooManyErrors {};

// A parameter without a value was read.
struct MissingValue : InputError {
  using InputError::InputError;
};

class Elaborator {
 public:
  using Body = std::function<void(TermId present)>;

  Elaborator(const syntax::Model& tree, const Settings& settings, const Names& names, Model& model,
             Diagnostics& errors);

  // Runs one piece of checking, and notes its error so that the next piece can still be checked.
  bool attempt(const std::function<void()>& piece);
  // The same, for a piece that is no error if it reads a parameter without a value.
  void attempt_if_defined(const std::function<void()>& piece);

  Operand elaborate(const syntax::Expr& expr);
  Operand number(const syntax::Expr& expr);
  Operand condition(const syntax::Expr& expr);
  Operand as_number(Operand operand, const Span& span);
  Operand as_condition(Operand operand, const Span& span);
  // The operand rounded, or a fault with the message, in which {} is its value.
  Operand as_whole(const Operand& operand, const Span& span, const std::string& message);
  Operand defined(Operand operand, const Span& span);
  Operand combine(Op op, std::span<const Operand> operands);
  Operand literal(double value, Type type = Type::Number);
  TermId within(TermId value, double low, double high);

  // Errors unless `what` reads only what the Reads bits allow.
  static void allow(const Operand& operand, std::uint8_t allowed, const Span& span,
                    std::string_view what);
  [[nodiscard]] double constant(const Operand& operand, const Span& span,
                                std::string_view what) const;
  struct WholeConstant {
    TermId term;
    std::int64_t value;
  };
  WholeConstant whole_constant(const syntax::Expr& expr, std::string_view what);
  void expect_time(const Operand& operand, const Span& span);
  void warn(Diagnostic diagnostic);

  // Lists and arrays.
  [[nodiscard]] std::size_t size_of(const Operand& list) const;
  // An error unless a value for `size` elements of a component is one for all, or one for each.
  void require_fit(const Operand& value, std::size_t size, const Component& component,
                   const Span& span) const;
  Operand element(const Operand& list, std::size_t position);
  // The position from 0 that an index gives; a fault if it is outside the list.
  Operand position_in(const Operand& list, const syntax::Expr& index, const syntax::Expr& named);
  Operand component(std::uint32_t index, const Span& span);

  // Calls `body` for each value of the binders, with the condition under which a range that
  // reads the state holds that value. Gives a condition that faults if the ranges are not valid.
  TermId for_each(std::span<const syntax::Binder> binders, const Body& body);
  [[nodiscard]] const Operand* local(std::string_view name) const;

  // Parts.
  void for_each_part(const syntax::Part& statement, const std::function<void(Indices)>& body);
  PartChoice choose_member(const syntax::Expr& part, const syntax::Name& name, bool event);
  std::optional<EventId> event(const syntax::Expr& expr);  // `fail`, or `pump[2].fail`

  // Declarations, each elaborated when first needed.
  Operand parameter(std::uint32_t index);
  Operand formula(std::uint32_t index);
  Operand measure(std::uint32_t index);
  Operand failure(const Span& span);

  // Later expressions see the slot's new value, until the updates are taken.
  void assign(SlotId slot, TermId value, const Span& span);
  [[nodiscard]] TermId current(SlotId slot);
  std::vector<Assignment> take_assignments();

  void spend(std::size_t steps, const Span& span);

  const syntax::Model& tree;
  const Names& names;
  Model& model;
  Terms& terms;
  bool state_declared = false;
  std::vector<bool> component_failed;
  std::set<std::pair<std::uint32_t, std::uint32_t>> enumerated;  // each component with its symbols
  std::vector<TermId> structural_terms;  // whose values were used up in writing the model out
  std::vector<TermId> whole_terms;
  std::vector<TermId> baked_terms;  // used up too, but free to be fractions

 private:
  struct Definition {
    enum class Status { Waiting, Running, Done, Failed };

    Status status = Status::Waiting;
    Operand value;
    bool reads_state = false;
    std::uint64_t updated_version = 0;  // of the assignments that `updated` was made under
    Operand updated;
  };

  struct Local {
    std::string_view name;
    Operand value;
  };

  void descend(const Span& span);
  Operand dispatch(const syntax::Expr& expr);
  Operand number_literal(const syntax::Expr& expr);
  Operand name(const syntax::Expr& expr);
  Operand member(const syntax::Expr& expr);
  void follow(const syntax::Expr& path, PartChoice& choice, TermId& shown);
  Operand unary(const syntax::Expr& expr);
  Operand binary(const syntax::Expr& expr);
  Operand binary_with(const syntax::Expr& expr, const Operand& left, const Operand& right);
  Operand comparison(Op op, const syntax::Expr& expr, const Operand& left, const Operand& right);
  Operand conditional(const syntax::Expr& expr);
  Operand choose(Op op, const Operand& selector, std::span<const Operand> options,
                 const Span& span);

  Operand list(const syntax::Expr& expr);
  Operand indexed(const Operand& list, const syntax::Expr& expr, std::size_t next);
  Operand fold(const syntax::Expr& expr);
  Operand fold_operand(const MathFunction& function, const Operand& operand, const Span& span);
  Operand fault(Fault fault, TermId shown);
  void flatten(const Operand& operand, std::vector<Operand>& scalars);
  TermId for_each_from(std::span<const syntax::Binder> binders, TermId present, const Body& body);
  Operand range_end(const syntax::Expr& expr);
  void refuse_hopeless(std::size_t round_steps, double rounds, bool alike, const Span& span);

  Operand call(const syntax::Expr& expr);
  Operand math_call(const syntax::Expr& expr, const MathFunction& function);
  Operand measure_call(const syntax::Expr& expr, const MeasureFunction& function);
  Operand measure_argument(const syntax::Expr& expr, const MeasureFunction& function,
                           std::size_t place, Call& call);
  // 1 − P as a query of its own, if the operands are that.
  std::optional<TermId> complement(TermId minuend, TermId subtrahend);
  void require_failure(std::string_view reader, const Span& span) const;
  Operand formula_call(std::uint32_t index, const syntax::Expr& expr);

  Operand inside(Definition& definition, const syntax::Name& name,
                 const std::function<Operand()>& body);
  Operand once(Definition& definition, const syntax::Name& name,
               const std::function<Operand()>& body);
  Operand declare_parameter(const syntax::Parameter& declared, const std::string& name,
                            const Operand& value);
  [[nodiscard]] const syntax::Expr* override_for(const std::string& name) const;

  const Settings& settings_;
  Diagnostics& errors_;
  // The places of the messages so far, since an indexed event repeats them.
  std::set<std::pair<const Source*, std::uint32_t>> reported_;
  std::set<std::pair<const Source*, std::uint32_t>> warned_;
  std::size_t failed_attempts_ = 0;
  Enclosure over_states_;  // bounds a term by the domains of the components
  std::map<std::pair<std::string_view, Call>, TermId> lowered_calls_;
  std::vector<Local> locals_;
  std::size_t first_visible_local_ = 0;
  std::vector<Definition> parameters_;
  std::vector<Definition> formulas_;
  std::vector<Definition> measures_;
  Definition failure_;
  std::vector<std::pair<const Definition*, std::string_view>> running_;
  std::map<SlotId, Assignment> assignments_;
  std::uint64_t assignments_version_ = 0;
  // Counts, which show by changing what a piece of text did.
  std::size_t state_reads_ = 0;
  std::size_t local_reads_ = 0;
  std::size_t varying_ranges_ = 0;
  std::size_t steps_ = 0;
  std::size_t max_steps_;
  std::size_t max_terms_;
  std::uint32_t depth_ = 0;
};

Operand make_list(std::vector<Operand> elements, std::int64_t first_index = 1);

// The expression as the user wrote it, shortened and quoted for a message.
std::string quoted(const Span& span);

// Runs an action when it goes out of scope, by an exception too.
template <class Action>
class Finally {
 public:
  explicit Finally(Action action) : action_(std::move(action)) {}
  Finally(const Finally&) = delete;
  Finally& operator=(const Finally&) = delete;
  ~Finally() { action_(); }

 private:
  Action action_;
};

}  // namespace sam
