#include "compiler/emit/text.hpp"
#include "runtime/api/session.hpp"

namespace sam::api {

emit::TypedUnits Session::typed_units() {
  const syntax::Model& tree = statements();
  emit::TypedUnits units(tree.time_unit.value_or(TimeUnit::Hour));
  for (const syntax::Parameter& parameter : tree.parameters) {
    if (parameter.value) units.set(parameter.name.text, {&*parameter.value});
  }
  for (const auto& [name, value] : input().settings.overrides) units.set(name, {&value});
  const auto listed = [this](const std::string& text) {
    std::vector<const syntax::Expr*> values;
    for (const syntax::Expr& value : keep(listed_expressions(text))) values.push_back(&value);
    return values;
  };
  if (!request.vary.empty()) {
    for (const Varied& varied : parse_varied(request, "")) {
      units.set(varied.name, listed(varied.text));
    }
  }
  if (!request.time.empty()) units.set_times(listed(emit::joined(request.time, ",")));
  return units;
}

}  // namespace sam::api
