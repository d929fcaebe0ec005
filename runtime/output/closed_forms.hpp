// Closed forms for people, as a LaTeX document, as MathML, as Python functions and as JSON.
#pragma once

#include <string>

#include "compiler/emit/typed_units.hpp"
#include "runtime/symbolic/closed_forms.hpp"

namespace sam::output {

std::string closed_forms_text(const symbolic::ClosedForms& forms, const emit::TypedUnits& units);
std::string closed_forms_latex(const symbolic::ClosedForms& forms, const emit::TypedUnits& units);
std::string closed_forms_mathml(const symbolic::ClosedForms& forms);
std::string closed_forms_python(const symbolic::ClosedForms& forms);
std::string closed_forms_json(const symbolic::ClosedForms& forms);

}  // namespace sam::output
