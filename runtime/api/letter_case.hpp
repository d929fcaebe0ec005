// Settings for a model whose language does not tell capitals from small letters.
#pragma once

#include "runtime/api/api.hpp"

namespace sam::api {

// The request, with each of the model's names spelled as it was declared.
Request with_declared_spellings(Request request, const Document& document);

}  // namespace sam::api
