// A model solved at every point of a grid, for every row of a table, or both.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/studies/points.hpp"
#include "runtime/studies/variant_table.hpp"

namespace sam::studies {

struct SweepAxis {
  std::string name;
  std::vector<double> numbers;
  std::vector<syntax::Expr> others;  // instead of numbers: conditions, symbols or lists
  bool logarithmic = false;

  [[nodiscard]] std::size_t size() const { return numbers.size() + others.size(); }
};

// The table's rows change slowest, and the last axis fastest.
struct SweepPlan {
  std::optional<VariantTable> table;
  std::vector<SweepAxis> axes;

  // Throws LimitError past kMaxPoints.
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::vector<std::string> parameters() const;
  // The position of a point on each axis.
  [[nodiscard]] std::vector<std::size_t> positions(std::size_t point) const;
  [[nodiscard]] const VariantTable::Row* row(std::size_t point) const;
  // With a study, numbers get their parameters' units.
  [[nodiscard]] Variant variant(std::size_t point, const Study* study = nullptr) const;
};

// A study whose times suit the whole plan. Throws UsageError for a parameter that is unknown or is
// varied twice.
Study study_for(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
                const SweepPlan& plan);

// The study and the plan must outlive it.
struct Sweep {
  const Study& study;
  const SweepPlan& plan;
  Points points;
  PointMessages messages;
};

// A point that fails has its messages, and leaves the others be.
Sweep sweep(const Study& study, const SweepPlan& plan);

}  // namespace sam::studies
