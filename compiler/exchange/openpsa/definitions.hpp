// All that the files of an Open-PSA model define, and what a reference means in each container.
#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/exchange/openpsa/element.hpp"
#include "grammar/syntax.hpp"

namespace sam::exchange::openpsa {

struct Definition {
  // A member of a common-cause group is a basic event to those that refer to it.
  enum class Kind { Gate, BasicEvent, HouseEvent, Member, Parameter, CcfGroup };

  Kind kind = Kind::Gate;
  syntax::Name name;      // in the model: bare if it is public, and else the full path
  std::string path;       // "Tree.Component.name"
  std::string container;  // "Tree.Component.", or empty
  Element element;
};

class Definitions {
 public:
  // Throws InputError for an element that is out of place, and for a name that is defined twice.
  void add_file(Element root);

  // What <gate>, <basic-event>, <house-event>, <event> or <parameter> refers to. Throws InputError.
  [[nodiscard]] const Definition& resolve(const Element& reference,
                                          const std::string& container) const;

  // Gives each parameter that is named as an event is a name of its own. Call it after all files.
  // The result has the name in the model for each other name of a parameter.
  std::map<std::string, std::string> separate_parameters();

  // In file order. A group's members follow it.
  std::vector<Definition> all;

 private:
  using Index = std::unordered_map<std::string, std::size_t>;
  struct Namespace {
    Index by_name;
    Index by_path;
  };

  void add_contents(const Element& container, const std::string& path, bool is_private);
  void add_container(const Element& container, const std::string& outer, bool is_private);
  void add_group(const Element& group, const std::string& container, bool is_private);
  void add(Definition::Kind kind, const Element& element, const std::string& container,
           bool is_private);

  Namespace events_;
  Namespace parameters_;
  Namespace groups_;
  std::unordered_map<std::string, Span> containers_;
};

}  // namespace sam::exchange::openpsa
