#include "compiler/exchange/fault_tree/cycle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "grammar/text.hpp"

namespace sam::exchange {

// A depth-first search with a stack of its own, as a chain of definitions may be long.
std::vector<std::size_t> topological_order(const std::vector<std::vector<std::size_t>>& uses,
                                           const std::vector<const syntax::Name*>& names,
                                           std::string_view what) {
  constexpr int kListed = 50;
  enum class Mark { New, OnPath, Done };
  struct Visit {
    std::size_t definition;
    std::size_t followed = 0;
  };
  std::vector<Mark> marks(uses.size(), Mark::New);
  std::vector<std::size_t> order;
  std::vector<Visit> path;
  const auto reach = [&](std::size_t next) {
    if (marks[next] == Mark::Done) return;
    if (std::exchange(marks[next], Mark::OnPath) == Mark::New) {
      path.push_back({next});
      return;
    }
    std::string cycle;
    auto step = std::ranges::find(path, next, &Visit::definition);
    for (int i = 0; step != path.end() && i < kListed; ++step, ++i) {
      cycle += abbreviate(names[step->definition]->text) + " → ";
    }
    throw InputError(names[next]->span,
                     fmt::format("a cycle of {}: {}{}{}", what, cycle,
                                 step == path.end() ? "" : "… → ", abbreviate(names[next]->text)),
                     "none of them may depend on itself");
  };
  for (std::size_t root = 0; root < uses.size(); ++root) {
    reach(root);
    while (!path.empty()) {
      Visit& last = path.back();
      if (last.followed < uses[last.definition].size()) {
        reach(uses[last.definition][last.followed++]);
      } else {
        marks[last.definition] = Mark::Done;
        order.push_back(last.definition);
        path.pop_back();
      }
    }
  }
  return order;
}

}  // namespace sam::exchange
