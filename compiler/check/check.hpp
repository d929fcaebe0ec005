// Names, types, units and constants: a syntax tree and settings become a model.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/check/model.hpp"
#include "grammar/syntax.hpp"

namespace sam {

struct Settings {
  // --set. The name is a parameter, or one element of a list, as in "lambda[2]". The last wins.
  struct Override {
    std::string name;
    syntax::Expr value;
  };
  // --measure. Without a value it picks one of the model's measures.
  struct Request {
    std::string name;
    std::optional<syntax::Expr> value;
  };

  std::vector<Override> overrides;
  std::vector<Request> measures;  // none: the model's own, or else R and MTTF
  bool default_measures = true;   // false: a model without measures is left without
  bool targets = false;           // true: the model's targets follow its measures
};

// Throws InputError with every error of the file, UsageError for an unknown name in the
// settings, and LimitError for a model too large to unroll.
Model check(const syntax::Model& tree, const Settings& settings = {});

// The values of expressions over the parameters, units included, as in --time or --vary.
std::vector<double> evaluate_constants(const syntax::Model& tree, const Settings& settings,
                                       const std::vector<syntax::Expr>& expressions);

}  // namespace sam
