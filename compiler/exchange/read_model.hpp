// A model file of any format, read into the syntax tree.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/exchange/includes.hpp"
#include "grammar/file.hpp"
#include "grammar/syntax.hpp"

namespace sam {

enum class ModelFormat { Sam, Table, Prism, Jani, OpenPsa, Galileo, Assist };

// By the extension, in any letter case; none if it names no format.
std::optional<ModelFormat> model_format_of(const std::string& path);

struct ReadOptions {
  std::string properties;  // --props: a PRISM property file, or empty
  std::string encoding;    // --encoding: a legacy code page, or empty
};

struct FaultTreeOptions {
  std::string gate;        // --gate: the top event, or empty
  std::vector<File> with;  // --with: the other files of an Open-PSA model
};

// "-" is standard input. Where no extension names the format, the text's first words do.
// Throws InputError for a bad file, LimitError for one too large to translate, and UsageError for
// a property file, or an option for fault trees, beside a model that takes none.
syntax::Model read_model(const std::string& path, const ReadOptions& options = {});

// The same for files that are in memory.
syntax::Model read_model(const File& model, const std::optional<File>& properties,
                         const std::string& encoding,
                         const FileReader& read_included = read_from_disk,
                         const FaultTreeOptions& fault_tree = {});

}  // namespace sam
