#include "compiler/exchange/fault_tree/aliases.hpp"

#include <map>
#include <string>

#include "compiler/exchange/export/rename.hpp"
#include "grammar/fault_tree.hpp"

namespace sam::exchange {

void resolve_aliases(const syntax::FaultTree& tree, Settings& settings) {
  const auto replace = [](const std::map<std::string, std::string>& aliases, std::string& name) {
    const auto found = aliases.find(name);
    if (found != aliases.end()) name = found->second;
    return found != aliases.end();
  };
  // Where an event and a parameter have one name, a value means the parameter and a measure the
  // event.
  for (auto& [name, value] : settings.overrides) {
    const auto resolve = [&](std::string& used) {
      if (!replace(tree.parameter_aliases, used)) replace(tree.event_aliases, used);
    };
    resolve(name);
    each_node(value, [&](syntax::Expr& node) {
      if (node.kind == syntax::Expr::Kind::Name) resolve(node.name);
    });
  }
  for (auto& [name, value] : settings.measures) {
    if (!value) continue;
    each_node(*value, [&](syntax::Expr& node) {
      if (node.kind != syntax::Expr::Kind::Name || replace(tree.event_aliases, node.name)) return;
      if (node.name.find('.') != std::string::npos) replace(tree.parameter_aliases, node.name);
    });
  }
}

}  // namespace sam::exchange
