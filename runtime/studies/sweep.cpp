#include "runtime/studies/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "grammar/build.hpp"

namespace sam::studies {

std::size_t SweepPlan::size() const {
  double points = table ? static_cast<double>(table->rows.size()) : 1;
  for (const SweepAxis& axis : axes) points *= static_cast<double>(axis.size());
  if (points > kMaxPoints) {
    throw LimitError(
        fmt::format("the sweep has {:.15g} points, and the limit is {}", points, kMaxPoints),
        "use a coarser grid; '⟦optimize()⟧' finds a best point, and '⟦uncertainty()⟧' samples "
        "many parameters at once");
  }
  return static_cast<std::size_t>(points);
}

std::vector<std::string> SweepPlan::parameters() const {
  std::vector<std::string> names = table ? table->parameters : std::vector<std::string>();
  for (const SweepAxis& axis : axes) names.push_back(axis.name);
  return names;
}

std::vector<std::size_t> SweepPlan::positions(std::size_t point) const {
  std::vector<std::size_t> places(axes.size());
  for (std::size_t i = axes.size(); i-- > 0;) {
    places[i] = point % axes[i].size();
    point /= axes[i].size();
  }
  return places;
}

const VariantTable::Row* SweepPlan::row(std::size_t point) const {
  if (!table) return nullptr;
  for (const SweepAxis& axis : axes) point /= axis.size();
  return &table->rows[point];
}

Variant SweepPlan::variant(std::size_t point, const Study* study) const {
  Variant settings = table ? row(point)->variant : Variant();
  for (Settings::Override& cell : settings) {
    // Spreadsheets and databases often write a condition as 0 or 1.
    const bool plain =
        cell.value.kind == syntax::Expr::Kind::Number && cell.value.suffix == syntax::Suffix::None;
    const Parameter* parameter = study != nullptr ? study->parameter(cell.name) : nullptr;
    if (plain && parameter != nullptr && parameter->type == Type::Condition) {
      cell = study->set(cell.name, cell.value.number);
    }
  }
  const std::vector<std::size_t> places = positions(point);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const SweepAxis& axis = axes[i];
    if (axis.numbers.empty()) {
      settings.push_back({axis.name, axis.others[places[i]]});
    } else if (study != nullptr) {
      settings.push_back(study->set(axis.name, axis.numbers[places[i]]));
    } else {
      settings.push_back({axis.name, syntax::number(axis.numbers[places[i]])});
    }
  }
  return settings;
}

Study study_for(const syntax::Model& tree, const Settings& settings, const StudyOptions& options,
                const SweepPlan& plan) {
  std::set<std::string> seen;
  for (const std::string& name : plan.parameters()) {
    if (seen.insert(name).second) continue;
    throw UsageError(fmt::format("the parameter '{}' is varied twice", name),
                     "give all its values in one place, as in ⟦vary=N=1,2,5..8⟧");
  }
  const std::size_t last = plan.size() - 1;
  std::vector<Variant> samples;
  for (const std::size_t point : std::set<std::size_t>{0, last / 2, last}) {
    samples.push_back(plan.variant(point));
  }
  Study study(tree, settings, options, samples);
  study.fix_times(samples);
  return study;
}

Sweep sweep(const Study& study, const SweepPlan& plan) {
  const auto variant = [&](std::size_t point) { return plan.variant(point, &study); };
  Points points(study, plan.size(), variant, "points", plan.table ? plan.table->source : nullptr);
  PointMessages messages = points.messages([&](std::size_t point) {
    const std::string values = describe(variant(point));
    if (!plan.table) return "at " + values;
    return fmt::format("in row {} of the table{}", plan.row(point)->number,
                       values.empty() ? "" : " (" + values + ")");
  });
  return {study, plan, std::move(points), std::move(messages)};
}

}  // namespace sam::studies
