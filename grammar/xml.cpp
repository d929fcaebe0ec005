#include "grammar/xml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <string_view>
#include <utility>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace {

// pugixml does not recurse, but its callers do.
struct DeepNodeFinder : pugi::xml_tree_walker {
  pugi::xml_node found;

  bool for_each(pugi::xml_node& node) override {
    if (std::cmp_greater(depth(), limits::nesting)) found = node;
    return found.empty();
  }
};

}  // namespace

XmlDocument::XmlDocument(SourcePtr source, bool keep_spaces) : source_(std::move(source)) {
  const std::string& text = source_->text;
  const unsigned options =
      pugi::parse_default | pugi::parse_doctype | (keep_spaces ? pugi::parse_ws_pcdata : 0U);
  const pugi::xml_parse_result result =
      document_.load_buffer(text.data(), text.size(), options, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) {
    const auto at = static_cast<std::uint32_t>(std::min<std::size_t>(result.offset, text.size()));
    throw InputError(Span{source_, at, at},
                     "this is not well-formed XML: " + to_lower(result.description()));
  }
  // pugixml would leave a reference to an entity in the text as it stands.
  for (const pugi::xml_node node : document_.children()) {
    if (node.type() == pugi::node_doctype &&
        std::string_view(node.value()).find("<!ENTITY") != std::string_view::npos) {
      throw InputError(span(node), "XML entities are not expanded", "write their text out");
    }
  }
  if (DeepNodeFinder finder; !document_.traverse(finder)) {
    throw LimitError(span(finder.found),
                     fmt::format("elements nest deeper than the limit of {}", limits::nesting));
  }
}

Span XmlDocument::span(pugi::xml_node node) const {
  const auto begin = static_cast<std::uint32_t>(std::max<std::ptrdiff_t>(node.offset_debug(), 0));
  const auto length = static_cast<std::uint32_t>(std::string_view(node.name()).size());
  return {source_, begin, begin + length};
}

}  // namespace sam
