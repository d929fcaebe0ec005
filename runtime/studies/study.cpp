#include "runtime/studies/study.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/check/functions.hpp"
#include "grammar/build.hpp"
#include "grammar/print.hpp"

namespace sam::studies {

Study::Study(const syntax::Model& tree, Settings settings, StudyOptions options,
             const std::vector<Variant>& samples)
    : tree_(&tree), settings_(std::move(settings)), options_(std::move(options)) {
  std::exception_ptr fault;
  const auto take = [&](const Variant& variant) {
    try {
      model_ = model_at(variant);
      return true;
    } catch (const InputError&) {
      if (!fault) fault = std::current_exception();
    } catch (const LimitError&) {
      if (!fault) fault = std::current_exception();
    }
    return false;
  };
  const bool sampled = std::ranges::any_of(samples, take);
  if (!take({}) && !sampled) std::rethrow_exception(fault);
}

const Parameter* Study::parameter(const std::string& name) const {
  const auto found = std::ranges::find(model_.parameters, name, &Parameter::name);
  return found == model_.parameters.end() ? nullptr : &*found;
}

Settings::Override Study::set(const std::string& name, double value) const {
  const Parameter* known = parameter(name);
  if (known == nullptr) return {name, syntax::number(value)};
  return with_unit(*known, value, model_.time_unit);
}

Model Study::model_at(const Variant& variant) const {
  Settings settings = settings_;
  settings.overrides.insert(settings.overrides.end(), variant.begin(), variant.end());
  return check(*tree_, settings);
}

Results Study::solve(const Model& model, std::optional<double> aim) const {
  StudyOptions options = options_;
  options.pool = options_.pool.local();
  options.progress = [this](std::string_view) { options_.pool.stop_if_cancelled(); };
  options.graph_source = [this](const Program& program, const ExploreRequest& request) {
    return graphs_->graph(program, request);
  };
  if (aim) {
    options.tolerance = *aim;
    options.keep_inaccurate = true;
    if (options.simulation) options.simulation->tolerance.reset();
  }
  return run_engine(model, options);
}

void Study::fix_times(const std::vector<Variant>& samples) {
  if (options_.times) return;
  std::vector<double> longest;
  StudyOptions rough = options_;
  rough.tolerance = 1e-3;
  if (rough.simulation) rough.simulation->tolerance.reset();
  for (const Variant& variant : samples) {
    if (std::ranges::none_of(model_.measures, &Measure::curve)) break;
    try {
      Model model = model_at(variant);
      if (model.horizon) {
        // The grid then needs no graph.
        for (Measure& measure : model.measures) measure.value = model.terms.literal(0);
      }
      std::erase_if(model.measures, [](const Measure& measure) { return !measure.curve; });
      std::vector<double> times = run_engine(model, rough).times;
      if (longest.empty() || (!times.empty() && times.back() > longest.back())) {
        longest = std::move(times);
      }
    } catch (const Error&) {
      continue;  // the study reports it when it meets that variant
    }
  }
  if (longest.empty() && std::ranges::any_of(model_.measures, &Measure::curve)) {
    longest = run_engine(model_, rough).times;
  }
  options_.times = std::move(longest);
}

std::vector<std::optional<std::size_t>> add_complements(Model& model) {
  std::vector<std::optional<std::size_t>> places(model.measures.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    Measure complement = model.measures[i];
    if (!complement.unsupported.empty()) continue;
    const std::optional<TermId> value = complement_of(model, complement.value);
    if (!value) continue;
    complement.name = "1 - " + complement.name;
    complement.value = *value;
    places[i] = model.measures.size();
    model.measures.push_back(std::move(complement));
  }
  return places;
}

Settings::Override with_unit(const Parameter& parameter, double value, TimeUnit unit) {
  if (parameter.type == Type::Condition && (value == 0 || value == 1)) {
    return {parameter.name, syntax::boolean(value == 1)};
  }
  syntax::Expr number = syntax::number(value);
  if (std::abs(parameter.dimension.value_or(0)) == 1) {
    number.suffix = parameter.dimension == 1 ? syntax::Suffix::Duration : syntax::Suffix::Per;
    number.unit = unit;
  }
  return {parameter.name, std::move(number)};
}

std::string describe(const Variant& variant) {
  std::string text;
  for (const auto& [name, value] : variant) {
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", name, print(value));
  }
  return text;
}

const Parameter& require_number(const Study& study, const std::string& name) {
  const Parameter* parameter = study.parameter(name);
  if (parameter != nullptr && parameter->type == Type::Number) return *parameter;
  if (parameter != nullptr) {
    throw UsageError(fmt::format("the parameter '{}' is not a number", name),
                     "'⟦sweep()⟧' can try each of its values");
  }
  std::vector<std::string> names;
  for (const Parameter& other : study.model().parameters) {
    if (other.declared == name) {
      throw UsageError(fmt::format("the parameter '{}' is a list", name),
                       fmt::format("name one of its elements, as in '{}'", other.name));
    }
    names.push_back(other.name);
  }
  throw UsageError(fmt::format("the model has no parameter '{}'", name), suggest(name, names));
}

}  // namespace sam::studies
