#include "compiler/exchange/jani/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>
#include <set>

#include "grammar/diagnostic.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace sam::exchange::jani {
namespace {

constexpr std::size_t kMaxJsonValues = 1'000'000;

void require_kind(const Json& json, Json::Kind kind, const char* wanted) {
  if (json.kind == kind) return;
  throw InputError(json.span, json.key.empty()
                                  ? fmt::format("expected {}", wanted)
                                  : fmt::format("\"{}\" must be {}", json.key, wanted));
}

// The text with plain spaces, byte for byte, for the other kinds that stand between values. On the
// way it counts the values, so that a file with too many costs no more memory.
std::string with_plain_spaces(const SourcePtr& source) {
  std::string text = source->text;
  std::size_t values = 0;
  bool in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char byte = text[at];
    if (byte == '"') {
      in_string = !in_string;
    } else if (in_string) {
      at += byte == '\\' ? 1 : 0;
    } else if ((byte == ',' || byte == '[' || byte == '{') && ++values > kMaxJsonValues) {
      const auto place = static_cast<std::uint32_t>(at);
      throw LimitError(Span{source, place, place},
                       fmt::format("the file has more than {} values", kMaxJsonValues));
    } else if (std::size_t end = at; (byte & 0x80) != 0 && is_space(next_character(text, end))) {
      std::fill_n(&text[at], end - at, ' ');
    }
  }
  return text;
}

// The library's events carry no position, so its input iterator notes how far it has read.
struct Cursor {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  const char** reached;

  reference operator*() const { return *at; }
  Cursor& operator++() {
    *reached = ++at;
    return *this;
  }
  bool operator==(const Cursor& other) const { return at == other.at; }
};

// What people and other programs put into JSON that it does not allow.
const char* hint_at(std::string_view text, std::size_t at) {
  const std::string_view rest = text.substr(at);
  if (rest.starts_with("“")) return "use plain quotation marks, not curly ones";
  if (rest.starts_with('`')) return "remove the ``` lines of Markdown around it";
  if (rest.starts_with('/') || rest.starts_with('#'))
    return "JSON has no comments; use a member \"comment\"";
  const bool closes = rest.starts_with('}') || rest.starts_with(']');
  return closes && trim(text.substr(0, at)).ends_with(',') ? "remove the comma before it" : "";
}

// Receives the library's SAX events.
class TreeBuilder {
 public:
  explicit TreeBuilder(const SourcePtr& source)
      : source_(source), text_(with_plain_spaces(source)) {}

  Json parse() {
    reached_ = text_.data();
    nlohmann::json::sax_parse(Cursor{text_.data(), &reached_},
                              Cursor{text_.data() + text_.size(), &reached_}, this);
    return std::move(root_);
  }

  bool null() { return add(start(Json::Kind::Null)); }
  bool boolean(bool value) { return add(start(Json::Kind::Boolean, value ? 1 : 0)); }
  bool number_integer(std::int64_t value) { return number(static_cast<double>(value)); }
  bool number_unsigned(std::uint64_t value) { return number(static_cast<double>(value)); }
  bool number_float(double value, const std::string& digits) {
    if (value == 0 && digits.find_first_of("123456789") < digits.find_first_of("eE")) {
      throw InputError(token(), "this number is too small for a double");
    }
    return number(value);
  }
  bool string(std::string& value) {
    Json json = start(Json::Kind::String);
    json.text = std::move(value);
    return add(std::move(json));
  }
  static bool binary(nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Json::Kind::Object); }
  bool start_array(std::size_t /*size*/) { return open(Json::Kind::Array); }
  bool end_array() { return close(); }

  bool key(std::string& value) {
    key_ = std::move(value);
    token();
    return true;
  }

  bool end_object() {
    std::set<std::string_view> keys;
    for (const Json& member : open_.back().items) {
      if (!keys.insert(member.key).second) {
        throw InputError(member.span, fmt::format("\"{}\" is given twice", abbreviate(member.key)));
      }
    }
    return close();
  }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& error) {
    // what() is "[id] parse error at …: syntax error while parsing … - reason; last read: …".
    std::string_view reason = error.what();
    const std::size_t dash = reason.find(" - ");
    reason.remove_prefix(dash != std::string_view::npos ? dash + 3 : reason.find("] ") + 2);
    reason = reason.substr(0, reason.find("; last read"));
    std::uint32_t at = std::min(text_.size(), std::max<std::size_t>(position, 1) - 1);
    while (at > 0 && at < text_.size() && (text_[at] & 0xC0) == 0x80) --at;
    throw InputError(Span{source_, at, at}, "this is not valid JSON: " + abbreviate(reason, 120),
                     hint_at(text_, at));
  }

 private:
  // The token that has just been read.
  Span token() {
    const std::uint32_t begin = std::min(text_.find_first_not_of(" \t\n\r,:", end_), text_.size());
    end_ = reached_ - text_.data();
    // A number is known to have ended only once the next character is read.
    const bool numeric = begin < text_.size() && (text_[begin] == '-' || is_digit(text_[begin]));
    if (numeric && !is_digit(text_[end_ - 1])) --end_;
    return {source_, begin, end_};
  }

  Json start(Json::Kind kind, double number = 0) {
    return {kind, number, {}, std::exchange(key_, {}), {}, token()};
  }

  bool number(double value) { return add(start(Json::Kind::Number, value)); }

  bool add(Json json) {
    (open_.empty() ? root_ : open_.back().items.emplace_back()) = std::move(json);
    return true;
  }

  bool open(Json::Kind kind) {
    open_.push_back(start(kind));
    if (open_.size() > limits::tree_depth) {
      throw LimitError(open_.back().span,
                       fmt::format("this is nested more than {} deep", limits::tree_depth));
    }
    return true;
  }

  bool close() {
    Json json = std::move(open_.back());
    open_.pop_back();
    json.span.end = token().end;
    return add(std::move(json));
  }

  SourcePtr source_;
  std::string text_;
  const char* reached_ = nullptr;
  std::uint32_t end_ = 0;
  std::string key_;
  std::vector<Json> open_;
  Json root_;
};

}  // namespace

const Json* Json::find(std::string_view member) const {
  require_kind(*this, Kind::Object, "an object");
  const auto found = std::ranges::find(items, member, &Json::key);
  return found == items.end() ? nullptr : &*found;
}

const Json& Json::operator[](std::string_view member) const {
  if (const Json* found = find(member)) return *found;
  throw InputError(span, fmt::format("this object needs a member \"{}\"", member));
}

std::span<const Json> Json::list(std::string_view member) const {
  const Json* found = find(member);
  if (found == nullptr) return {};
  require_kind(*found, Kind::Array, "an array");
  return found->items;
}

bool Json::flag(std::string_view member) const {
  const Json* found = find(member);
  if (found == nullptr) return false;
  require_kind(*found, Kind::Boolean, "true or false");
  return found->number != 0;
}

std::string Json::comment() const {
  const Json* found = find("comment");
  return found != nullptr ? collapse_spaces(found->text) : "";
}

const std::string& Json::string() const {
  require_kind(*this, Kind::String, "a string");
  return text;
}

void Json::allow_only(std::initializer_list<std::string_view> members) const {
  require_kind(*this, Kind::Object, "an object");
  for (const Json& item : items) {
    if (item.key == "comment" || item.key.starts_with("x-") ||
        std::ranges::find(members, item.key) != members.end()) {
      continue;
    }
    throw InputError(item.span, fmt::format("\"{}\" is not supported here", abbreviate(item.key)),
                     suggest(item.key, {members.begin(), members.end()}));
  }
}

Json parse_json(const SourcePtr& source) { return TreeBuilder(source).parse(); }

}  // namespace sam::exchange::jani
