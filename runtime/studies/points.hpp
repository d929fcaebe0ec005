// Many variants of a model, solved on all cores or ranks and kept in little memory.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "runtime/studies/study.hpp"

namespace sam::studies {

inline constexpr std::size_t kMaxPoints = 1'000'000;
inline constexpr std::size_t kMaxPointValues = 20'000'000;  // of all measures at all times

struct Point {
  // Its measures have no values if there are errors, and it has no parameters if the variant did
  // not pass the checker. Warnings that the study's own model has are left out.
  Results results;
  Diagnostics errors;  // the variant makes the model wrong
};

struct PointMessages {
  Diagnostics warnings;
  Diagnostics refusals;
  Diagnostics errors;
  std::optional<std::size_t> first_refused;  // the number of that point
};

// The study must outlive it.
class Points {
 public:
  using Variants = std::function<Variant(std::size_t number)>;

  // Solves them all; the study's times must be fixed. `table` is the source of the variants, if
  // they have one. Throws LimitError, before any work, past the limits above.
  Points(const Study& study, std::size_t count, const Variants& variants, std::string noun,
         SourcePtr table = nullptr);

  [[nodiscard]] std::size_t size() const { return packed_.size(); }
  [[nodiscard]] std::size_t finished() const;
  [[nodiscard]] bool interrupted() const { return interrupted_; }
  // None for one that cancelling left unfinished.
  [[nodiscard]] std::optional<Point> at(std::size_t number) const;
  // The model's title, times and measures, without values.
  [[nodiscard]] const Results& outline() const { return outline_; }

  // Each kind of message once, with a note of where it came up first and how often.
  [[nodiscard]] PointMessages messages(const std::function<std::string(std::size_t)>& place) const;

 private:
  [[nodiscard]] parallel::Bytes solve(const Variant& variant) const;

  const Study* study_;
  std::string noun_;
  std::vector<SourcePtr> sources_;
  Results outline_;
  std::vector<std::optional<parallel::Bytes>> packed_;
  bool interrupted_ = false;
};

}  // namespace sam::studies
