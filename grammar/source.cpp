#include "grammar/source.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <string_view>
#include <system_error>
#include <utility>

#include "grammar/diagnostic.hpp"
#include "grammar/file.hpp"
#include "grammar/limits.hpp"
#include "grammar/sheet_path.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace {

using namespace std::string_view_literals;

[[noreturn]] void refuse_size(const std::string& name) {
  throw LimitError(
      fmt::format("'{}' is larger than the limit of {} MiB", name, limits::file_bytes >> 20),
      "arrays and indexed events keep a model short");
}

// Soft hyphens, zero-width spaces, direction marks and stray BOMs come with pasted text.
std::size_t invisible_length(std::string_view text) {
  if (text[0] != '\xC2' && text[0] != '\xE2' && text[0] != '\xEF') return 0;
  for (const std::string_view invisible :
       {"\u00AD"sv, "\u200B"sv, "\u200E"sv, "\u200F"sv, "\u2060"sv, "\uFEFF"sv}) {
    if (text.starts_with(invisible)) return invisible.size();
  }
  return 0;
}

// A Mac may store й as и and an accent. Joins the accent at `at` to the letter that ends at `kept`.
bool join_accent(std::string& text, std::size_t& kept, std::size_t& at) {
  if (text[at] != '\xCC' || kept == 0) return false;
  const bool ascii = static_cast<unsigned char>(text[kept - 1]) < 0x80;
  if (!ascii && kept < 2) return false;
  const std::size_t start = kept - (ascii ? 1 : 2);
  std::size_t after_letter = start;
  std::size_t after_accent = at;
  const char32_t letter = next_character(text, after_letter);
  const char32_t joined = compose(letter, next_character(text, after_accent));
  if (joined == 0) return false;
  const std::string bytes = to_utf8(joined);
  kept = std::ranges::copy(bytes, text.begin() + static_cast<std::ptrdiff_t>(start)).out -
         text.begin();
  at = after_accent;
  return true;
}

// Makes every line end \n, drops what cannot be seen and joins accents, in place.
std::string tidied(std::string text) {
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const char byte = text[at];
    if (byte == '\r') {
      // \r\r\n is one line end that was converted twice.
      const std::string_view rest = std::string_view(text).substr(at);
      at += rest.starts_with("\r\r\n") ? 3 : rest.starts_with("\r\n") ? 2 : 1;
      text[kept++] = '\n';
    } else if (const std::size_t length = invisible_length(std::string_view(text).substr(at))) {
      at += length;
    } else if (!join_accent(text, kept, at)) {
      text[kept++] = text[at++];
    }
  }
  text.resize(kept);
  return text;
}

// Points at the place where decoding stopped.
[[noreturn]] void refuse_after(const std::string& name, std::string decoded, std::string message,
                               std::string hint) {
  std::string text = tidied(std::move(decoded));
  const auto at = static_cast<std::uint32_t>(text.size());
  text += to_utf8(replacement_character);
  auto source = std::make_shared<const Source>(Source{name, std::move(text)});
  throw InputError(Span{std::move(source), at, at + 3}, std::move(message), std::move(hint));
}

void refuse_documents(const std::string& name, std::string_view bytes) {
  const auto refuse = [&](std::string_view kind, const char* hint) {
    throw InputError(fmt::format("'{}' is {}, not a text file", name, kind), hint);
  };
  const char* const save =
      "save a table as .xlsx without a password or as 'CSV UTF-8', and a model as plain text";
  if (bytes.starts_with("PK\3\4")) refuse("a workbook, a document or a ZIP archive", save);
  if (bytes.starts_with("\xD0\xCF\x11\xE0"))
    refuse("an old or locked Excel workbook or a Word document", save);
  if (bytes.starts_with("{\\rtf")) refuse("a document in Rich Text Format", save);
  if (bytes.starts_with("%PDF-")) refuse("a PDF document", "copy the model's text out of it");
  if (bytes.starts_with("\x1F\x8B")) refuse("compressed with gzip", "unpack it first");
}

// What the bytes themselves show; empty if they show nothing.
std::string evident_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return "UTF-8";
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a BOM, UTF-16 shows in the zero half of each ASCII character.
  std::array<std::size_t, 2> zeros{};
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (bytes.size() % 2 != 0 || zeros[0] + zeros[1] <= sample / 16) return {};
  if (zeros[1] > 8 * zeros[0]) return "UTF-16LE";
  return zeros[0] > 8 * zeros[1] ? "UTF-16BE" : "";
}

std::string converted(const std::string& name, std::string bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw UsageError(fmt::format("unknown encoding '{}'", encoding),
                     "try windows-1251, windows-1252 or koi8-u; 'iconv --list' shows them all");
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text;
  std::array<char, 4096> buffer{};
  char* input = bytes.data();
  std::size_t input_left = bytes.size();
  for (bool flushed = false; !flushed;) {
    char* output = buffer.data();
    std::size_t output_left = buffer.size();
    // A last call without input releases a letter that was held back for its accent.
    flushed = input_left == 0;
    const std::size_t status =
        iconv(converter, flushed ? nullptr : &input, &input_left, &output, &output_left);
    const bool failed = status == static_cast<std::size_t>(-1) && errno != E2BIG;
    text.append(buffer.data(), output);
    if (failed) {
      refuse_after(name, std::move(text), fmt::format("this is not {} text", encoding),
                   "name the file's encoding with ⟦encoding⟧, or save it again as UTF-8");
    }
  }
  return text;
}

// Cyrillic words are runs of high bytes, while accented Latin letters stand alone.
const char* likely_code_page(std::string_view bytes) {
  std::size_t high = 0;
  std::size_t in_runs = 0;
  for (std::size_t i = 1; i < bytes.size(); ++i) {
    if (static_cast<unsigned char>(bytes[i]) < 0x80) continue;
    ++high;
    if (static_cast<unsigned char>(bytes[i - 1]) >= 0x80) ++in_runs;
  }
  return 2 * in_runs > high ? "windows-1251" : "windows-1252";
}

}  // namespace

Position locate(const Span& span) {
  // Messages come in runs about one file, so each is counted from the place of the last one.
  thread_local struct {
    std::weak_ptr<const Source> source;
    std::size_t offset = 0;
    std::ptrdiff_t line = 1;
    std::size_t column = 1;
  } last;
  if (last.source.lock() != span.source) last = {span.source};
  const std::string_view text = span.source->text;
  const std::size_t offset = std::min<std::size_t>(span.begin, text.size());
  const auto [low, high] = std::minmax(offset, last.offset);
  const std::ptrdiff_t lines = std::ranges::count(text.substr(low, high - low), '\n');
  const bool onward = offset > last.offset;
  if (lines == 0) {
    const std::size_t moved = count_characters(text.substr(low, high - low));
    last.column = onward ? last.column + moved : last.column - moved;
  } else {
    const std::string_view before = text.substr(0, offset);
    last.column = 1 + count_characters(before.substr(before.rfind('\n') + 1));
  }
  last.line += onward ? lines : -lines;
  last.offset = offset;
  return {static_cast<std::size_t>(last.line), last.column};
}

SourcePtr make_source(std::string name, std::string bytes, const std::string& encoding) {
  if (bytes.size() > limits::file_bytes) refuse_size(name);
  refuse_documents(name, bytes);
  std::string actual = evident_encoding(bytes);
  if (actual.empty()) actual = encoding;
  if (!actual.empty() && actual != "UTF-8") bytes = converted(name, std::move(bytes), actual);

  const std::size_t valid = valid_utf8_length(bytes);
  if (const std::size_t zero = bytes.find('\0'); zero < valid) {
    refuse_after(name, bytes.substr(0, zero), "this is not a text file: it holds a zero byte",
                 "save it as plain text in UTF-8");
  }
  if (valid < bytes.size()) {
    refuse_after(name, bytes.substr(0, valid), "this is not UTF-8 text",
                 fmt::format("name its code page, as in ⟦encoding={}⟧, or save it as UTF-8",
                             likely_code_page(bytes)));
  }
  return std::make_shared<const Source>(Source{std::move(name), tidied(std::move(bytes))});
}

File read_file(const std::string& path) {
  const bool piped = path == "-";
  std::string name = piped ? "<stdin>" : path;
  const std::string place = split_sheet_path(path).file;
  const auto refuse = [&] {
    throw InputError(
        fmt::format("cannot read '{}': {}", name, std::generic_category().message(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> opened(
      piped ? nullptr : std::fopen(place.c_str(), "rb"), std::fclose);
  std::FILE* const file = piped ? stdin : opened.get();
  if (file == nullptr) refuse();

  std::string bytes;
  std::error_code no_size;  // a pipe has none, and is measured as it is read
  if (const auto size = std::filesystem::file_size(place, no_size); !piped && !no_size) {
    if (size > limits::file_bytes) refuse_size(name);
    bytes.reserve(size);
  }
  std::array<char, 16384> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file)) {
    if (bytes.size() + count > limits::file_bytes) refuse_size(name);
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(file) != 0) refuse();
  return {std::move(name), std::move(bytes)};
}

SourcePtr read_source(const std::string& path, const std::string& encoding) {
  File file = read_file(path);
  return make_source(std::move(file.name), std::move(file.bytes), encoding);
}

}  // namespace sam
