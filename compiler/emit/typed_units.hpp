// The units in which parameters and times were typed, so that people see 1 ms and not 2.8e-7 h.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "grammar/syntax.hpp"

namespace sam::emit {

struct ShownUnit {
  std::string text;  // empty for a plain number
  double scale = 1;  // a value in the model's time unit, times this, is in this unit

  // Without the rounding that converting adds, so that 1 ms does not come back as 0.999….
  [[nodiscard]] double convert(double value) const;
  // "Tk (ms)", or the name alone.
  [[nodiscard]] std::string heading(const std::string& name) const {
    return text.empty() ? name : name + " (" + text + ')';
  }
};

class TypedUnits {
 public:
  explicit TypedUnits(TimeUnit time_unit) : time_unit_(time_unit) {}

  // These replace the parameter's earlier values. Of several units, the shortest counts.
  void set(const std::string& name, const std::vector<const syntax::Expr*>& values);
  void set_times(const std::vector<const syntax::Expr*>& values) { set("", values); }

  // An element of a list has the list's unit, unless it was set by itself.
  [[nodiscard]] ShownUnit of(const std::string& name, std::optional<int> dimension) const;
  [[nodiscard]] ShownUnit of_times() const { return of("", 1); }
  // To follow a value in the model's unit: "h", or "h (1 ms)" if it was typed in another.
  [[nodiscard]] std::string after_value(const std::string& name, std::optional<int> dimension,
                                        double value) const;

 private:
  TimeUnit time_unit_;
  std::map<std::string, syntax::Expr> numbers_;  // for each name, the one whose unit counts
};

}  // namespace sam::emit
