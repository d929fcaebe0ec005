// The fixed words and the numbers of a figure, in the reader's language.
#pragma once

#include <string>
#include <string_view>

namespace sam::emit {

enum class Language { English, Ukrainian };

// A fixed phrase, which may have fmt's fields. Throws std::logic_error for one that the catalogue
// lacks, in any language, so that none stays untranslated unnoticed.
std::string translated(Language language, std::string_view english);

// A number, a formula or a state vector as samc writes it. In Ukrainian 0.5 becomes 0,5, the commas
// of a formula become semicolons, and its keywords are translated.
std::string localized(Language language, std::string_view formula);

// "h", "per h" or "FIT", in any spelling. In Ukrainian the second is "1/год".
std::string localized_unit(Language language, std::string_view unit);

// The same as it stands after any number.
std::string unit_after_number(Language language, std::string_view unit);

}  // namespace sam::emit
