// A message names a setting or a command between ⟦ and ⟧, and each front end words it its own way.
//
//   in a message          on the command line
//   ⟦max_states⟧          --max-states
//   ⟦tolerance=1e-12⟧     --tolerance 1e-12
//   ⟦simulate()⟧          samc simulate
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace sam {

struct Diagnostic;

struct Mention {
  std::string_view name;   // lower-case letters and '_'
  std::string_view value;  // of a setting; may be empty
  bool command = false;
};

using Wording = std::function<std::string(const Mention&)>;

// The wording of the manual, and so the one used where no other is asked for.
std::string command_line_wording(const Mention& mention);

std::string worded(std::string_view text, const Wording& wording = command_line_wording);

// As render(diagnostic), in the words of another front end.
std::string render(const Diagnostic& diagnostic, const Wording& wording);

}  // namespace sam
