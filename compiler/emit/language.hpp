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

// "h", "per h" or "FIT". In Ukrainian the second is "1/год".
std::string localized_unit(Language language, std::string_view unit);

// "0.5 h", or the number alone.
std::string quantity_text(Language language, std::string_view number, std::string_view unit);

// "MTTF (h)", or in Ukrainian "MTTF, год". The name alone if there is no unit.
std::string axis_label(Language language, const std::string& name, std::string_view unit);

}  // namespace sam::emit
