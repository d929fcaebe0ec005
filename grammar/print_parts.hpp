// Smaller parts of the syntax tree as .sam text, for writers that lay them out their own way.
#pragma once

#include <string>
#include <vector>

#include "grammar/print.hpp"

namespace sam {

// The shortest digits that read back as the same finite number, as in 0.25 or 1.8e-5.
std::string print_number(double value);

std::string print(const syntax::Name& name);  // in backquotes if it needs them
// In quotes, with its escapes.
std::string string_literal(const std::string& text);

std::string print(const syntax::Range& range);
std::string print(const syntax::Binder& binder);
std::string print(const syntax::Domain& domain);                    // empty if it is inferred
std::string print(const std::vector<syntax::Argument>& arguments);  // in their parentheses
std::string print(const syntax::ShownUnit& shown);

// A declared name with what is attached to it: `f(a, b)`, `x[1..n]` or `e[i in 1..n]`.
std::string print_head(const syntax::Formula& formula);
std::string print_head(const syntax::Component& component);
std::string print_head(const syntax::Event& event);
std::string print_head(const syntax::Part& part);
std::string print_head(const syntax::Definition& definition);

// With its unit, if it has one.
std::string print_value(const syntax::Measure& measure);

// Throws InputError if the parameter was left to --set, which a model's text cannot say.
std::string print_value(const syntax::Parameter& parameter);

}  // namespace sam
