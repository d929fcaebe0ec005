#include "compiler/split/cut_sets.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <queue>

namespace sam::split {
namespace {

constexpr std::size_t kMostFamilyWork = 100'000'000;
// Passing a node costs far less than making one.
constexpr std::size_t kVisitsForNode = 16;

std::vector<Class> class_counts(const Diagram& diagram) {
  std::vector<Class> counts;
  counts.reserve(diagram.variables());
  for (Variable v = 0; v < diagram.variables(); ++v) counts.push_back(diagram.classes(v));
  return counts;
}

std::optional<NodeId> disjunction(NodeId a, NodeId b) {
  if (a == b || a == Diagram::kTrue || b == Diagram::kFalse) return a;
  if (b == Diagram::kTrue || a == Diagram::kFalse) return b;
  return std::nullopt;
}

std::optional<NodeId> difference(NodeId a, NodeId b) {
  if (a == b || a == Diagram::kFalse) return Diagram::kFalse;
  if (b == Diagram::kFalse) return a;
  return std::nullopt;
}

// The Hasse diagram of one variable's patterns under inclusion.
void add_covered(std::span<const Pattern> patterns, std::vector<std::vector<Class>>& covered) {
  for (Class c = 0; c < patterns.size(); ++c) {
    std::vector<Class>& own = covered.emplace_back();
    for (Class d = c; d-- > 0;) {
      const auto holds_d = [&](Class other) { return (patterns[d] & ~patterns[other]) == 0; };
      if (holds_d(c) && std::ranges::none_of(own, holds_d)) own.push_back(d);
    }
  }
}

std::vector<NodeId> mapped(std::span<const NodeId> ids, const std::vector<NodeId>& images) {
  std::vector<NodeId> found;
  found.reserve(ids.size());
  for (const NodeId id : ids) found.push_back(images[id]);
  return found;
}

// A table by id, in which the two terminals stand for themselves.
std::vector<NodeId> images_up_to(NodeId last) {
  std::vector<NodeId> images(std::max(last, Diagram::kTrue) + std::size_t{1}, Diagram::kFalse);
  images[Diagram::kTrue] = Diagram::kTrue;
  return images;
}

}  // namespace

MinimalCutSets::MinimalCutSets(Diagram& diagram, NodeId root, std::vector<Pattern> patterns,
                               bool coherent)
    : diagram_(diagram),
      patterns_(std::move(patterns)),
      either_(diagram, disjunction),
      families_(class_counts(diagram), kMostFamilyWork, Diagram::Reduction::ZeroSuppressed) {
  for (Variable v = 0; v < diagram.variables(); ++v) {
    add_covered(std::span(patterns_).subspan(diagram.offset(v), diagram.classes(v)), covered_);
  }
  // A function has the same minimal solutions as its upward closure, which is coherent.
  const NodeId closure = coherent ? root : closure_of(root);
  coherent_ = closure == root;

  Apply without(families_, difference);
  std::vector<NodeId> images = images_up_to(closure);
  for (const NodeId id : diagram.nodes_under({&closure, 1})) {
    if (diagram.is_terminal(id)) continue;
    const Variable variable = diagram.variable(id);
    std::vector<NodeId> children = mapped(diagram.children(id), images);
    for (Class c = 0; c < children.size(); ++c) {
      for (const Class d : covered_[diagram.offset(variable) + c]) {
        children[c] = without(children[c], images[diagram.children(id)[d]]);
      }
    }
    images[id] = families_.node(variable, children);
  }
  root_ = images[closure];
  // A function holds where one of its minimal sets does.
  closures_.assign(families_.size(), Diagram::kAbsent);
  for (NodeId id = 0; id < images.size(); ++id) {
    if (id == Diagram::kFalse || images[id] != Diagram::kFalse) closures_[images[id]] = id;
  }
  nodes_ = families_.nodes_under({&root_, 1});
  std::erase_if(nodes_, [&](NodeId id) { return families_.is_terminal(id); });
  std::ranges::stable_sort(nodes_, std::greater(),
                           [&](NodeId id) { return families_.variable(id); });
}

NodeId MinimalCutSets::closure_of(NodeId root) {
  std::vector<NodeId> images = images_up_to(root);
  for (const NodeId id : diagram_.nodes_under({&root, 1})) {
    if (diagram_.is_terminal(id)) continue;
    images[id] = upward_closure(diagram_.variable(id), mapped(diagram_.children(id), images));
  }
  return images[root];
}

NodeId MinimalCutSets::upward_closure(Variable variable, std::vector<NodeId> children) {
  for (Class c = 0; c < children.size(); ++c) {
    for (const Class d : covered_[diagram_.offset(variable) + c]) {
      children[c] = either_(children[c], children[d]);
    }
  }
  return diagram_.node(variable, children);
}

double MinimalCutSets::count() const {
  std::vector<double> counts(families_.size());
  counts[Diagram::kTrue] = 1;
  for (const NodeId id : nodes_) {
    for (const NodeId child : families_.children(id)) counts[id] += counts[child];
  }
  return counts[root_];
}

// Each round follows the best way down from where it starts, and notes the turnings that it does
// not take (Lawler's method for the k best solutions).
std::vector<MinimalCutSets::Set> MinimalCutSets::likeliest(std::span<const double> weights,
                                                           std::size_t count) const {
  std::vector<double> logarithms;
  for (const double each : weights) logarithms.push_back(std::log(std::max(each, kLeastProduct)));
  std::vector<double> best(families_.size(), -HUGE_VAL);
  best[Diagram::kTrue] = 0;
  const auto weight = [&](NodeId id, Class c) {
    return c == 0 ? 0 : logarithms[diagram_.offset(families_.variable(id)) + c];
  };
  const auto through = [&](NodeId id, Class c) {
    return weight(id, c) + best[families_.children(id)[c]];
  };
  for (const NodeId id : nodes_) {
    for (Class c = 0; c < families_.children(id).size(); ++c)
      best[id] = std::max(best[id], through(id, c));
  }

  // It shares its first classes with a set that was found before.
  struct Turning {
    double promise = 0;
    std::size_t set = 0;
    std::size_t shared = 0;
    NodeId node = 0;
    Class taken = 0;
  };
  const auto worse = [](const Turning& a, const Turning& b) { return a.promise < b.promise; };
  std::priority_queue<Turning, std::vector<Turning>, decltype(worse)> turnings(worse);
  std::vector<Set> sets;
  const auto descend = [&](Set set, NodeId id, double promise) {
    while (id != Diagram::kTrue) {
      Class chosen = 1;
      for (Class c = 0; c < families_.children(id).size(); ++c) {
        if (through(id, c) > through(id, chosen)) chosen = c;
      }
      for (Class c = 0; c < families_.children(id).size(); ++c) {
        if (c == chosen || families_.children(id)[c] == Diagram::kFalse) continue;
        turnings.push({promise + (through(id, c) - best[id]), sets.size(), set.size(), id, c});
      }
      if (chosen != 0) set.emplace_back(families_.variable(id), chosen);
      id = families_.children(id)[chosen];
    }
    sets.push_back(std::move(set));
  };
  if (root_ != Diagram::kFalse && count > 0) descend({}, root_, best[root_]);
  while (sets.size() < count && !turnings.empty()) {
    const Turning next = turnings.top();
    turnings.pop();
    Set set = sets[next.set];
    set.resize(next.shared);
    if (next.taken != 0) set.emplace_back(families_.variable(next.node), next.taken);
    descend(std::move(set), families_.children(next.node)[next.taken], next.promise);
  }
  return sets;
}

NodeId MinimalCutSets::where_one_holds(NodeId family) {
  const auto is_unknown = [&](NodeId id) { return closures_[id] == Diagram::kAbsent; };
  for (std::vector<NodeId> path = {family}; is_unknown(family);) {
    const NodeId id = path.back();
    const std::span<const NodeId> below = families_.children(id);
    if (const auto next = std::ranges::find_if(below, is_unknown); next != below.end()) {
      path.push_back(*next);
    } else {
      closures_[id] = upward_closure(families_.variable(id), mapped(below, closures_));
      path.pop_back();
    }
  }
  return closures_[family];
}

NodeId MinimalCutSets::containing(Variable variable, Pattern part) {
  const std::size_t before = diagram_.size();
  std::vector<NodeId> images(closures_.size(), Diagram::kFalse);
  for (const NodeId id : nodes_) {
    const Variable own = families_.variable(id);
    if (own > variable) continue;
    const std::span<const NodeId> below = families_.children(id);
    const auto lacks_part = [&](NodeId child) { return images[child] == Diagram::kFalse; };
    if (own < variable && std::all_of(below.begin() + 1, below.end(), lacks_part)) {
      images[id] = images[below[0]];
      continue;
    }
    std::vector<NodeId> children = mapped(below, images);
    for (Class c = 0; own == variable && c < children.size(); ++c) {
      if ((patterns_[diagram_.offset(own) + c] & part) != 0)
        children[c] = where_one_holds(below[c]);
    }
    images[id] = upward_closure(own, std::move(children));
  }
  work_ += diagram_.size() - before + (nodes_.size() / kVisitsForNode);
  return images[root_];
}

}  // namespace sam::split
