#include "grammar/xml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <string_view>
#include <utility>
#include <vector>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace {

InputError not_well_formed(const Span& span, const std::string& reason) {
  return {span, "this is not well-formed XML: " + reason};
}

// pugixml does not recurse, but its callers do. It also lets an attribute stand twice.
class NodeChecker : public pugi::xml_tree_walker {
 public:
  explicit NodeChecker(const XmlDocument& document) : document_(document) {}

  bool for_each(pugi::xml_node& node) override {
    if (std::cmp_greater(depth(), limits::nesting)) {
      throw LimitError(document_.span(node),
                       fmt::format("elements nest deeper than the limit of {}", limits::nesting));
    }
    names_.clear();
    for (const pugi::xml_attribute each : node.attributes()) names_.emplace_back(each.name());
    std::ranges::sort(names_);
    const auto twice = std::ranges::adjacent_find(names_);
    if (twice == names_.end()) return true;
    throw not_well_formed(document_.span(node),
                          fmt::format("the attribute '{}' is given twice", abbreviate(*twice)));
  }

 private:
  const XmlDocument& document_;
  std::vector<std::string_view> names_;
};

}  // namespace

XmlDocument::XmlDocument(SourcePtr source, bool keep_spaces) : source_(std::move(source)) {
  const std::string& text = source_->text;
  // Unless it reads a fragment, pugixml drops any text outside the root.
  const unsigned options = pugi::parse_default | pugi::parse_doctype | pugi::parse_fragment |
                           (keep_spaces ? pugi::parse_ws_pcdata : 0U);
  const pugi::xml_parse_result result =
      document_.load_buffer(text.data(), text.size(), options, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) {
    const auto at = static_cast<std::uint32_t>(std::min<std::size_t>(result.offset, text.size()));
    throw not_well_formed(Span{source_, at, at}, to_lower(result.description()));
  }
  if (root().empty()) throw not_well_formed(Span{source_}, "it has no element");
  for (const pugi::xml_node node : document_.children()) {
    const bool blank = node.type() == pugi::node_pcdata && trim(node.value()).empty();
    if (node != root() && node.type() != pugi::node_doctype && !blank) {
      throw not_well_formed(span(node), "this stands outside the root element");
    }
    // pugixml would leave a reference to an entity in the text as it stands.
    if (node.type() == pugi::node_doctype &&
        std::string_view(node.value()).find("<!ENTITY") != std::string_view::npos) {
      throw InputError(span(node), "XML entities are not expanded", "write their text out");
    }
  }
  NodeChecker checker(*this);
  document_.traverse(checker);
}

Span XmlDocument::span(pugi::xml_node node) const {
  const auto begin = static_cast<std::uint32_t>(std::max<std::ptrdiff_t>(node.offset_debug(), 0));
  const auto length = static_cast<std::uint32_t>(std::string_view(node.name()).size());
  return {source_, begin, begin + length};
}

std::string declared_encoding(std::string_view bytes) {
  if (!bytes.starts_with("<?xml")) return {};
  const std::size_t end = bytes.find("?>");
  if (end == std::string_view::npos) return {};
  pugi::xml_document head;
  head.load_buffer(bytes.data(), end + 2, pugi::parse_declaration | pugi::parse_fragment,
                   pugi::encoding_utf8);
  return head.first_child().attribute("encoding").value();
}

}  // namespace sam
