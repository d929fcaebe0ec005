#include "compiler/exchange/prism/composition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "grammar/diagnostic.hpp"

namespace sam::exchange::prism {
namespace {

using Ways = std::vector<std::vector<Party>>;

// A process that is being put together, with its actions by name.
class Composite {
 public:
  explicit Composite(Budget& budget) : budget_(budget) {}

  // Adds an offer as one more choice.
  void interleave(Offer offer) {
    if (offer.labelled) {
      const auto [entry, fresh] = places_.try_emplace(offer.name.text, offers_.size());
      if (!fresh) {
        std::ranges::move(offer.ways, std::back_inserter(offers_[entry->second].ways));
        return;
      }
    }
    offers_.push_back(std::move(offer));
  }

  // M || N: together on the actions that both have.
  void synchronise(Process other) {
    for (Offer& offer : other) {
      if (offer.labelled && places_.contains(offer.name.text)) {
        pair_up(offers_[places_.at(offer.name.text)].ways, offer);
      } else {
        interleave(std::move(offer));
      }
    }
  }

  // M |[a, b]| N: together on those actions, which one side alone cannot take.
  void synchronise_on(const Node& link, Process other) {
    std::map<std::string, Offer> partners;
    for (const Node& action : link.children) partners[std::string(action.text)];
    for (Offer& offer : other) {
      if (offer.labelled && partners.contains(offer.name.text)) {
        interleave({offer.name, true, {}});
        Offer& partner = partners.at(offer.name.text);
        partner = std::move(offer);
      } else {
        interleave(std::move(offer));
      }
    }
    for (const auto& [action, partner] : partners) {
      if (places_.contains(action)) pair_up(offers_[places_.at(action)].ways, partner);
    }
  }

  Process take() { return std::move(offers_); }

 private:
  void pair_up(Ways& ways, const Offer& partner) {
    Ways pairs;
    for (std::vector<Party>& way : ways) {
      for (std::size_t left = partner.ways.size(); const std::vector<Party>& more : partner.ways) {
        const bool last = --left == 0;
        budget_.spend_nodes(more.size() + (last ? 0 : way.size()), partner.name.span);
        if (last) {
          pairs.emplace_back().swap(way);
        } else {
          pairs.push_back(way);
        }
        pairs.back().insert(pairs.back().end(), more.begin(), more.end());
      }
    }
    ways = std::move(pairs);
  }

  Budget& budget_;
  Process offers_;
  std::map<std::string, std::size_t> places_;
};

class System {
 public:
  System(std::vector<NamedProcess>& modules, const std::vector<const Node*>& systems,
         Budget& budget)
      : budget_(budget) {
    for (NamedProcess& module : modules) {
      unused_[module.name.text] = &module;
      for (const Offer& offer : module.process) {
        if (offer.labelled) actions_.insert(offer.name.text);
      }
    }
    for (const Node* system : systems) {
      const Node* title = system->find(Kind::Title);
      if (title == nullptr && std::exchange(unnamed_, system) != nullptr) {
        throw InputError(system->span, "there are two 'system' blocks without a name",
                         "the one without a name is the model; name the other, or remove it");
      }
      if (title != nullptr && !named_.emplace((*title)[0].text, system).second) {
        throw InputError(title->span, fmt::format("there are two systems named {}", title->text));
      }
    }
  }

  // As in PRISM, the block without a name is the model, or else the first block.
  Process whole(const Node& first) {
    const Node& system = unnamed_ != nullptr ? *unnamed_ : first;
    Process result = process(system.children.back());
    if (!unused_.empty()) {
      throw InputError(system.span,
                       fmt::format("the system leaves out module '{}'", unused_.begin()->first));
    }
    return result;
  }

 private:
  Process process(const Node& node) {
    const Budget::Descent descent(budget_, node.span, 4);
    if (node.kind == Kind::Parallel) return parallel(node);
    if (node.kind == Kind::Relabelled) {
      Process result = process(node[0]);
      for (std::size_t i = 1; i < node.children.size(); ++i) result = relabel(result, node[i]);
      return result;
    }
    if (node.kind == Kind::Quoted) {
      const auto system = named_.extract(node.text);
      if (!system) {
        throw InputError(node.span,
                         fmt::format("the system \"{}\" is unknown, or used twice", node.text));
      }
      return process(system.mapped()->children.back());
    }
    const auto module = unused_.extract(std::string(node.text));
    if (!module) {
      throw InputError(node.span, fmt::format("module '{}' is unknown, or used twice", node.text));
    }
    return std::move(module.mapped()->process);
  }

  // |[…]| binds most tightly. The manual gives no order between || and |||.
  Process parallel(const Node& node) {
    std::vector<Process> operands;
    std::size_t bars = 0;
    operands.push_back(process(node[0]));
    for (std::size_t i = 1; i < node.children.size(); i += 2) {
      const Node& link = node[i];
      if (link[0].kind == Kind::Name) {
        for (const Node& action : link.children) require_action(action);
        Composite pair(budget_);
        pair.synchronise(std::move(operands.back()));
        pair.synchronise_on(link, process(node[i + 1]));
        operands.back() = pair.take();
        continue;
      }
      if (bars != 0 && bars != link.children.size()) {
        throw InputError(link.span, "|| and ||| have no order between them", "add parentheses");
      }
      bars = link.children.size();
      operands.push_back(process(node[i + 1]));
    }
    Composite result(budget_);
    for (Process& operand : operands) {
      if (bars == 2) {
        result.synchronise(std::move(operand));
      } else {
        for (Offer& offer : operand) result.interleave(std::move(offer));
      }
    }
    return result.take();
  }

  Process relabel(Process& process, const Node& change) {
    const bool hiding = change.kind == Kind::Hiding;
    std::map<std::string_view, const Node*> changed;
    for (std::size_t i = 0; i < change.children.size(); i += hiding ? 1 : 2) {
      require_action(change[i]);
      if (!changed.emplace(change[i].text, &change[hiding ? i : i + 1]).second && !hiding) {
        throw InputError(change[i].span, fmt::format("'{}' is renamed twice", change[i].text));
      }
      if (!hiding) actions_.emplace(change[i + 1].text);
    }
    budget_.spend_nodes(process.size(), change.span);
    Composite result(budget_);
    for (Offer& offer : process) {
      if (const auto found = changed.find(offer.name.text);
          offer.labelled && found != changed.end()) {
        offer.name = {std::string(found->second->text), found->second->span};
        offer.labelled = !hiding;
      }
      result.interleave(std::move(offer));
    }
    return result.take();
  }

  void require_action(const Node& action) const {
    if (!actions_.contains(std::string(action.text))) {
      throw InputError(action.span, fmt::format("unknown action '{}'", action.text),
                       suggest(action.text, {actions_.begin(), actions_.end()}));
    }
  }

  Budget& budget_;
  std::map<std::string, NamedProcess*> unused_;
  const Node* unnamed_ = nullptr;
  std::map<std::string_view, const Node*> named_;
  std::set<std::string> actions_;
};

}  // namespace

Process compose(std::vector<NamedProcess> modules, const std::vector<Node>& statements,
                Budget& budget) {
  std::vector<const Node*> systems;
  for (const Node& statement : statements) {
    if (statement.kind == Kind::System) systems.push_back(&statement);
  }
  if (!systems.empty()) return System(modules, systems, budget).whole(*systems[0]);
  Composite result(budget);
  for (NamedProcess& module : modules) result.synchronise(std::move(module.process));
  return result.take();
}

}  // namespace sam::exchange::prism
