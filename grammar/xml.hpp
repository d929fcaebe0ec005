// An XML text as a tree whose nodes know their places. All XML is loaded here.
#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>

#include "grammar/source.hpp"

namespace sam {

class XmlDocument {
 public:
  // Text that is nothing but spaces is dropped, unless `keep_spaces`. Throws InputError for text
  // that is not well formed or declares entities, and LimitError for elements nested too deep.
  explicit XmlDocument(SourcePtr source, bool keep_spaces = false);

  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }
  // Of an element's name.
  [[nodiscard]] Span span(pugi::xml_node node) const;

 private:
  SourcePtr source_;
  pugi::xml_document document_;
};

// What <?xml … encoding="…"?> names; empty if the bytes do not start so.
std::string declared_encoding(std::string_view bytes);

}  // namespace sam
