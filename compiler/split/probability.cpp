#include "compiler/split/probability.hpp"

#include <algorithm>

namespace sam::split {
namespace {

double product_of(double a, double b) {
  return a > 0 && b > 0 ? std::max(a * b, kLeastProduct) : 0;
}

// Adds to ranges of a list without subtracting, as a segment tree does.
class RangeSums {
 public:
  explicit RangeSums(std::size_t size) : size_(size), sums_(2 * size) {}

  void add(std::size_t begin, std::size_t end, double amount) {
    for (begin += size_, end += size_; begin < end; begin /= 2, end /= 2) {
      if (begin % 2 == 1) sums_[begin++] += amount;
      if (end % 2 == 1) sums_[--end] += amount;
    }
  }

  [[nodiscard]] double at(std::size_t index) const {
    double sum = 0;
    for (index += size_; index > 0; index /= 2) sum += sums_[index];
    return sum;
  }

 private:
  std::size_t size_;
  std::vector<double> sums_;
};

}  // namespace

std::vector<double> expectations(const Diagram& diagram, NodeId last, Probabilities probabilities,
                                 const Weight& weight) {
  std::vector<double> sums(last + std::size_t{1});
  for (NodeId id = 0; id <= last; ++id) {
    if (diagram.is_terminal(id)) {
      if (id != Diagram::kFault && id != Diagram::kAbsent) sums[id] = weight(diagram.value(id));
      continue;
    }
    const double* probability = &probabilities[diagram.offset(diagram.variable(id))];
    double sum = 0;
    for (const NodeId child : diagram.children(id)) sum += product_of(*probability++, sums[child]);
    sums[id] = sum;
  }
  return sums;
}

std::vector<double> visits(const Diagram& diagram, NodeId root, Probabilities probabilities) {
  std::vector<double> sums(root + std::size_t{1});
  sums[root] = 1;
  for (NodeId id = root; id > 0; --id) {
    if (diagram.is_terminal(id) || sums[id] == 0) continue;
    const double* probability = &probabilities[diagram.offset(diagram.variable(id))];
    for (const NodeId child : diagram.children(id)) {
      sums[child] += product_of(*probability++, sums[id]);
    }
  }
  return sums;
}

std::vector<double> conditional_expectations(const Diagram& diagram, NodeId root,
                                             Probabilities probabilities, const Weight& weight) {
  const std::vector<double> below = expectations(diagram, root, probabilities, weight);
  const std::vector<double> above = visits(diagram, root, probabilities);
  std::vector<double> given(diagram.all_classes());
  // A way down that skips a variable counts for each of its classes.
  RangeSums skipped(diagram.variables());
  const auto level = [&](NodeId id) {
    return std::min<std::size_t>(diagram.variable(id), diagram.variables());
  };
  skipped.add(0, level(root), below[root]);
  for (NodeId id = 0; id <= root; ++id) {
    if (diagram.is_terminal(id) || above[id] == 0) continue;
    std::size_t place = diagram.offset(diagram.variable(id));
    for (const NodeId child : diagram.children(id)) {
      const double through = product_of(above[id], below[child]);
      skipped.add(level(id) + 1, level(child), product_of(through, probabilities[place]));
      given[place++] += through;
    }
  }
  for (Variable variable = 0; variable < diagram.variables(); ++variable) {
    const double regardless = skipped.at(variable);
    for (Class c = 0; c < diagram.classes(variable); ++c) {
      given[diagram.offset(variable) + c] += regardless;
    }
  }
  return given;
}

Criticality::Criticality(Diagram& diagram, NodeId root, std::span<const ClassChange> changes,
                         double before, double after)
    : diagram_(diagram), root_(root), possible_(changes.size()) {
  const NodeId first = diagram.constant(before);
  const NodeId second = diagram.constant(after);
  Apply crossing(diagram, [&](NodeId a, NodeId b) -> std::optional<NodeId> {
    if (a == first && b == second) return Diagram::kTrue;
    if (a == b || (diagram.is_terminal(a) && a != first) ||
        (diagram.is_terminal(b) && b != second)) {
      return Diagram::kFalse;
    }
    return std::nullopt;
  });
  for (const NodeId id : diagram.nodes_under({&root, 1})) {
    for (const ClassChange& change :
         std::ranges::equal_range(changes, diagram.variable(id), {}, &ClassChange::variable)) {
      const NodeId condition =
          crossing(diagram.children(id)[change.from], diagram.children(id)[change.to]);
      if (condition == Diagram::kFalse) continue;
      diagram.spend(3);
      places_.push_back({static_cast<std::uint32_t>(&change - changes.data()), id, condition});
      possible_[places_.back().change] = true;
      last_ = std::max(last_, condition);
    }
  }
}

std::vector<double> Criticality::probabilities(Probabilities probabilities) const {
  const std::vector<double> below = expectations(diagram_, last_, probabilities, if_true);
  const std::vector<double> above = visits(diagram_, root_, probabilities);
  std::vector<double> critical(possible_.size());
  for (const Place& place : places_) {
    critical[place.change] += product_of(above[place.node], below[place.condition]);
  }
  return critical;
}

}  // namespace sam::split
