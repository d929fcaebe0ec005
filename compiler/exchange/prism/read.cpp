#include "compiler/exchange/prism/read.hpp"

#include <algorithm>

#include "compiler/exchange/annotations.hpp"
#include "compiler/exchange/prism/properties.hpp"
#include "grammar/diagnostic.hpp"

namespace sam {

syntax::Model read_prism(const SourcePtr& model, const SourcePtr& properties) {
  using namespace exchange;
  using namespace exchange::prism;
  const std::vector<Node> statements = parse_model_file(model);
  if (statements.empty()) throw InputError(Span{model, 0, 0}, "the model is empty");
  if (std::ranges::find(statements, Kind::ModelType, &Node::kind) == statements.end()) {
    throw InputError(Span{model, 0, 0},
                     "the file names no model type, so PRISM reads it as an mdp, which is not "
                     "supported",
                     "start a continuous-time Markov chain with 'ctmc'");
  }
  if (std::ranges::find(statements, Kind::Module, &Node::kind) == statements.end()) {
    throw InputError(Span{model, 0, 0}, "the model has no module");
  }
  const PropertyFile file = properties ? parse_property_file(properties) : PropertyFile();
  const std::vector<Node>& questions = file.statements;
  if (properties && questions.empty()) {
    throw InputError(Span{properties, 0, 0}, "the property file is empty");
  }

  syntax::Model tree;
  tree.source = model;
  tree.foreign_names = true;
  // Names that the files declare come first, then labels and rewards, then what is made up.
  Translator translator(tree);
  translator.declare_definitions(statements);
  Modules modules(statements, translator);
  translator.declare_definitions(questions);
  translator.define(statements);
  translator.define(questions);
  modules.translate();
  Observers observers(translator, modules);
  observers.add_labels(statements);
  observers.add_labels(questions);
  observers.add_rewards(statements);
  add_properties(file, translator, observers);

  exchange::apply_annotations(model->text, Span{model, 0, 0}, tree);
  if (properties) exchange::apply_annotations(properties->text, Span{properties, 0, 0}, tree);
  return tree;
}

}  // namespace sam
