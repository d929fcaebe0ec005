#include "runtime/workbench/worker/call.hpp"

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <filesystem>
#include <iostream>
#include <mutex>
#include <utility>

#include "grammar/sheet_path.hpp"
#include "runtime/workbench/worker/folder.hpp"

namespace sam::workbench {

namespace coding = boost::archive::iterators;

void send(const Json& line) {
  static std::mutex turn;
  const std::string text = line.dump(-1, ' ', false, Json::error_handler_t::replace);
  const std::scoped_lock lock(turn);
  std::cout << text << '\n' << std::flush;
}

std::string to_base64(const std::string& bytes) {
  using Digits = coding::base64_from_binary<coding::transform_width<const char*, 6, 8>>;
  std::string text(Digits(bytes.data()), Digits(bytes.data() + bytes.size()));
  return text.append((4 - text.size() % 4) % 4, '=');
}

std::optional<File> uploaded(const Json& upload) {
  if (upload.contains("text")) return File{upload.at("name"), upload.at("text")};
  if (!upload.contains("base64")) return std::nullopt;
  using Bytes = coding::transform_width<coding::binary_from_base64<const char*>, 8, 6>;
  const auto& digits = upload.at("base64").get_ref<const std::string&>();
  File file{upload.at("name"), std::string(std::min(digits.find('='), digits.size()) * 3 / 4, 0)};
  std::copy_n(Bytes(digits.data()), file.bytes.size(), file.bytes.begin());
  return file;
}

Call::Call(Json asked) : request(std::move(asked)) {
  if (!request.contains("model")) return;
  edited_ = request.at("model").contains("text");
  if (std::optional<File> own = uploaded(request.at("model"))) files_.push_back(std::move(*own));
  for (const Json& upload : request.value("files", Json::array())) {
    if (std::optional<File> file = uploaded(upload)) files_.push_back(std::move(*file));
  }
}

const SourcePtr& Call::source() {
  if (!source_) source_ = make_source(model().name, model().bytes);
  return source_;
}

const Offsets& Call::offsets() {
  if (!offsets_) offsets_.emplace(model().bytes, source()->text);
  return *offsets_;
}

FileReader Call::reader() const {
  return [this](const std::string& path) -> IncludedFile {
    const std::filesystem::path wanted =
        std::filesystem::path(split_sheet_path(path).file).lexically_normal();
    for (const File& file : files_) {
      if (std::filesystem::path(file.name).lexically_normal() != wanted) continue;
      return {{path, file.bytes}, "sent " + file.name, wanted.parent_path()};
    }
    return read_in_folder(path);
  };
}

std::optional<std::string> Call::text(const char* field) const {
  if (!request.contains(field) || request.at(field).is_null()) return std::nullopt;
  return request.at(field).get<std::string>();
}

Json Call::range(editor::Range bytes) {
  return {{"from", offsets().in_page(bytes.begin)}, {"to", offsets().in_page(bytes.end)}};
}

std::optional<editor::Range> Call::in_model(const Span& span) {
  if (!edited_ || !span.source || span.source->name != model().name) return std::nullopt;
  // The part of a text that could be decoded is a source too.
  if (!offsets_) offsets_.emplace(model().bytes, span.source->text);
  return editor::Range{span.begin, std::max(span.begin, span.end)};
}

void Call::report(const Diagnostics& diagnostics) {
  Json entries = output::diagnostics_json(diagnostics);
  for (std::size_t i = 0; i < diagnostics.size(); ++i) {
    // A fault in a component of another file is marked at the part that uses it.
    const Span* span = &diagnostics[i].span;
    while (!in_model(*span) && span->within) span = &span->within->span;
    if (const auto bytes = in_model(*span)) entries[i].update(range(*bytes));
    answer["diagnostics"].push_back(std::move(entries[i]));
  }
}

}  // namespace sam::workbench
