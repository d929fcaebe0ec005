// A call of the page: its request, the files that came with it, and its answer as it grows.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "compiler/editor/outline.hpp"
#include "runtime/api/api.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/workbench/worker/offsets.hpp"

namespace sam::workbench {

using output::Json;

// Writes a line of the reply.
void send(const Json& line);

std::string to_base64(const std::string& bytes);
// The file of an upload; none if that only names one.
std::optional<File> uploaded(const Json& upload);

class Call {
 public:
  explicit Call(Json asked);

  // The model's text as the editor has it, and the same decoded.
  [[nodiscard]] const File& model() const { return files_.at(0); }
  const SourcePtr& source();
  const Offsets& offsets();

  // Gives what came with the request, or else a file of the folder.
  [[nodiscard]] FileReader reader() const;
  [[nodiscard]] api::Document load() const { return api::load(model(), {}, {}, reader()); }
  // None if the request lacks the field, or has null.
  [[nodiscard]] std::optional<std::string> text(const char* field) const;

  Json range(editor::Range bytes);
  // None if the span lies in another file.
  std::optional<editor::Range> in_model(const Span& span);
  void report(const Diagnostics& diagnostics);

  const Json request;
  Json answer = {{"status", 0}, {"diagnostics", Json::array()}};

 private:
  std::vector<File> files_;
  bool edited_ = false;  // the first file is the editor's text
  SourcePtr source_;
  std::optional<Offsets> offsets_;
};

// Each adds its fields to the answer, or throws as the API does.
void open_model(Call& call);
void check_model(Call& call);
void edit_tables(Call& call);
void complete_name(Call& call);
void explain_name(Call& call);
void draw_graph(Call& call);

}  // namespace sam::workbench
