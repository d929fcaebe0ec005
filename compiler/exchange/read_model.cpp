#include "compiler/exchange/read_model.hpp"

#include <filesystem>

#include "compiler/exchange/jani/read.hpp"
#include "compiler/exchange/prism/parse.hpp"
#include "compiler/exchange/prism/read.hpp"
#include "compiler/exchange/table/rule_table.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"

namespace sam {
namespace {

ModelFormat format_of_text(std::string_view text) {
  if (trim(text).starts_with('{')) return ModelFormat::Jani;
  return exchange::prism::looks_like_prism(text) ? ModelFormat::Prism : ModelFormat::Sam;
}

// PRISM's own names are ASCII, so a legacy code page can touch only the comments.
SourcePtr prism_source(const File& file, const std::string& encoding) {
  try {
    return make_source(file.name, file.bytes, encoding);
  } catch (const InputError& error) {
    const bool undecoded = error.diagnostics[0].hint.find("⟦encoding") != std::string::npos;
    if (!undecoded || !encoding.empty()) throw;
    return make_source(file.name, file.bytes, "ISO-8859-1");
  }
}

}  // namespace

std::optional<ModelFormat> model_format_of(const std::string& path) {
  const std::string extension = to_lower(std::filesystem::path(path).extension().string());
  if (extension == ".sam") return ModelFormat::Sam;
  if (extension == ".csv" || extension == ".tsv") return ModelFormat::Table;
  if (extension == ".prism" || extension == ".sm") return ModelFormat::Prism;
  if (extension == ".jani") return ModelFormat::Jani;
  return std::nullopt;
}

syntax::Model read_model(const std::string& path, const ReadOptions& options) {
  const File model = read_file(path);
  if (options.properties.empty()) return read_model(model, std::nullopt, options.encoding);
  return read_model(model, read_file(options.properties), options.encoding);
}

syntax::Model read_model(const File& model, const std::optional<File>& properties,
                         const std::string& encoding, const FileReader& read_included) {
  const SourcePtr source = model_format_of(model.name) == ModelFormat::Prism
                               ? prism_source(model, encoding)
                               : make_source(model.name, model.bytes, encoding);
  const ModelFormat format = model_format_of(model.name).value_or(format_of_text(source->text));
  if (format == ModelFormat::Prism) {
    return read_prism(source, properties ? prism_source(*properties, encoding) : nullptr);
  }
  if (properties) {
    throw UsageError("⟦props⟧ is for a PRISM model, and " + source->name + " is not one",
                     "other formats hold their own measures; add more with ⟦measure⟧");
  }
  if (format == ModelFormat::Jani) return read_jani(source);
  return format == ModelFormat::Table ? read_rule_table(source)
                                      : read_with_includes(source, encoding, read_included);
}

}  // namespace sam
