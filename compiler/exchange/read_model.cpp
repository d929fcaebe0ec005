#include "compiler/exchange/read_model.hpp"

#include <filesystem>

#include "compiler/exchange/assist/parse.hpp"
#include "compiler/exchange/assist/read.hpp"
#include "compiler/exchange/galileo/parse.hpp"
#include "compiler/exchange/galileo/read.hpp"
#include "compiler/exchange/jani/read.hpp"
#include "compiler/exchange/openpsa/read.hpp"
#include "compiler/exchange/prism/parse.hpp"
#include "compiler/exchange/prism/read.hpp"
#include "compiler/exchange/table/rule_table.hpp"
#include "compiler/exchange/workbook/sheets.hpp"
#include "grammar/diagnostic.hpp"
#include "grammar/text.hpp"
#include "grammar/xml.hpp"

namespace sam {
namespace {

ModelFormat format_of_text(const SourcePtr& source) {
  const std::string_view text = source->text;
  if (trim(text).starts_with('{')) return ModelFormat::Jani;
  if (trim(text).starts_with('<')) return ModelFormat::OpenPsa;
  if (looks_like_rule_table(source)) return ModelFormat::Table;
  if (exchange::galileo::looks_like_galileo(text)) return ModelFormat::Galileo;
  if (exchange::assist::looks_like_assist(text)) return ModelFormat::Assist;
  return exchange::prism::looks_like_prism(text) ? ModelFormat::Prism : ModelFormat::Sam;
}

// `code_page`, unless it is empty, is for text that is not Unicode and has no `encoding`.
SourcePtr decoded(const File& file, const std::string& encoding, const std::string& code_page) {
  try {
    return make_source(file.name, file.bytes, encoding);
  } catch (const InputError& error) {
    const bool undecoded = error.diagnostics[0].hint.find("⟦encoding") != std::string::npos;
    if (!undecoded || !encoding.empty() || code_page.empty()) throw;
    return make_source(file.name, file.bytes, code_page);
  }
}

// The names of PRISM and ASSIST are ASCII, so a legacy code page can touch only the comments.
SourcePtr ascii_source(const File& file, const std::string& encoding) {
  return decoded(file, encoding, "ISO-8859-1");
}

SourcePtr source_of(const File& file, const std::string& encoding) {
  return decoded(file, encoding, declared_encoding(file.bytes));
}

}  // namespace

std::optional<ModelFormat> model_format_of(const std::string& path) {
  const std::string extension = to_lower(std::filesystem::path(path).extension().string());
  if (extension == ".sam") return ModelFormat::Sam;
  if (extension == ".csv" || extension == ".tsv" || extension == ".xlsx" || extension == ".ods")
    return ModelFormat::Table;
  if (extension == ".prism" || extension == ".sm") return ModelFormat::Prism;
  if (extension == ".jani") return ModelFormat::Jani;
  if (extension == ".ast") return ModelFormat::Assist;
  if (extension == ".xml") return ModelFormat::OpenPsa;
  if (extension == ".dft") return ModelFormat::Galileo;
  return std::nullopt;
}

syntax::Model read_model(const std::string& path, const ReadOptions& options) {
  const File model = read_file(path);
  if (options.properties.empty()) return read_model(model, std::nullopt, options.encoding);
  return read_model(model, read_file(options.properties), options.encoding);
}

syntax::Model read_model(const File& model, const std::optional<File>& properties,
                         const std::string& encoding, const FileReader& read_included,
                         const FaultTreeOptions& fault_tree) {
  const bool archive = workbook::is_archive(model);
  const std::optional<ModelFormat> named =
      archive ? ModelFormat::Table : model_format_of(model.name);
  const ModelFormat format = named ? *named : format_of_text(ascii_source(model, encoding));
  const SourcePtr source = archive ? make_source(model.name, "")
                           : format == ModelFormat::Prism || format == ModelFormat::Assist
                               ? ascii_source(model, encoding)
                               : source_of(model, encoding);
  if (!fault_tree.with.empty() && format != ModelFormat::OpenPsa) {
    throw UsageError("⟦with⟧ is for an Open-PSA model, and " + source->name + " is not one",
                     "a .sam model names its other files with 'include'");
  }
  if (!fault_tree.gate.empty() && format != ModelFormat::OpenPsa &&
      format != ModelFormat::Galileo) {
    throw UsageError("⟦gate⟧ is for a fault tree, and " + source->name + " is not one",
                     "ask for any condition with ⟦measure='P=probability(CONDITION, T)'⟧");
  }
  if (format == ModelFormat::Prism) {
    return read_prism(source, properties ? ascii_source(*properties, encoding) : nullptr);
  }
  if (properties) {
    throw UsageError("⟦props⟧ is for a PRISM model, and " + source->name + " is not one",
                     "other formats hold their own measures; add more with ⟦measure⟧");
  }
  if (archive) return read_rule_workbook(model);
  if (format == ModelFormat::Jani) return read_jani(source);
  if (format == ModelFormat::Assist) return read_assist(source);
  if (format == ModelFormat::Galileo) return read_galileo(source, fault_tree.gate);
  if (format == ModelFormat::OpenPsa) {
    std::vector<SourcePtr> sources{source};
    for (const File& file : fault_tree.with) sources.push_back(source_of(file, encoding));
    return read_open_psa(sources, fault_tree.gate);
  }
  return format == ModelFormat::Table ? read_rule_table(source)
                                      : read_with_includes(source, encoding, read_included);
}

}  // namespace sam
