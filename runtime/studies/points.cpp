#include "runtime/studies/points.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "runtime/parallel/messages.hpp"

namespace sam::studies {
namespace {

using parallel::pack;

constexpr std::size_t kMostMessages = 20;

// Messages count as one if they point to the same place and differ only in their numbers.
class MessageTally {
 public:
  void add(const Diagnostics& diagnostics, std::size_t point) {
    for (const Diagnostic& diagnostic : diagnostics) {
      std::string words = diagnostic.message;
      std::erase_if(words, [](char c) { return std::strchr("0123456789.e+-", c) != nullptr; });
      const auto [place, fresh] =
          places_.try_emplace({diagnostic.span.begin, std::move(words)}, kinds_.size());
      if (fresh) kinds_.push_back({diagnostic, point});
      if (!fresh) ++kinds_[place->second].others;
    }
  }

  [[nodiscard]] Diagnostics list(const std::function<std::string(std::size_t)>& place,
                                 const std::string& noun) const {
    Diagnostics all;
    for (const Kind& kind : kinds_) {
      if (all.size() == kMostMessages) {
        all.push_back(
            {.message = fmt::format("{} more messages are left out", kinds_.size() - kMostMessages),
             .severity = kind.first.severity});
        break;
      }
      all.push_back(kind.first);
      std::string note = place(kind.point);
      if (kind.others > 0) {
        note += fmt::format(", and {} other {}", kind.others,
                            kind.others == 1 ? noun.substr(0, noun.size() - 1) : noun);
      }
      all.back().notes.push_back(std::move(note));
    }
    return all;
  }

 private:
  struct Kind {
    Diagnostic first;
    std::size_t point = 0;
    std::size_t others = 0;
  };

  std::vector<Kind> kinds_;
  std::map<std::pair<std::uint32_t, std::string>, std::size_t> places_;
};

void pack_count(parallel::Bytes& bytes, const std::optional<std::uint64_t>& count) {
  pack(bytes, count.has_value(), count.value_or(0));
}

std::optional<std::uint64_t> take_count(parallel::Unpacker& bytes) {
  const bool known = bytes.take<bool>();
  const auto count = bytes.take<std::uint64_t>();
  return known ? std::optional(count) : std::nullopt;
}

Results outline_of(const Study& study) {
  const Model& model = study.model();
  Results outline{model.title, model.time_unit, {}, model.symbols};
  outline.times = study.options().times.value();
  for (const Measure& measure : model.measures) {
    outline.measures.push_back(MeasureResult::of(measure));
    outline.measures.back().values.resize(measure.curve ? outline.times.size() : 1);
  }
  return outline;
}

}  // namespace

Points::Points(const Study& study, std::size_t count, const Variants& variants, std::string noun,
               SourcePtr table)
    : study_(&study),
      noun_(std::move(noun)),
      sources_{study.tree().source, std::move(table)},
      outline_(outline_of(study)) {
  std::size_t values = 0;
  for (const MeasureResult& measure : outline_.measures) values += measure.values.size();
  if (count > kMaxPoints || count * values > kMaxPointValues) {
    throw LimitError(fmt::format("{} {} of {} values each are more than the limit of {} values",
                                 count, noun_, values, kMaxPointValues),
                     "ask for fewer times with ⟦time⟧, or fewer measures with ⟦measure⟧");
  }
  parallel::Outcome outcome = study.options().pool.run(
      count, [&](std::size_t number) { return solve(variants(number)); }, noun_,
      study.options().progress);
  if (outcome.error) std::rethrow_exception(outcome.error);
  packed_ = std::move(outcome.results);
  interrupted_ = outcome.cancelled;
}

parallel::Bytes Points::solve(const Variant& variant) const {
  Results results;
  Diagnostics errors;
  try {
    const Model model = study_->model_at(variant);
    try {
      results = study_->solve(model);
    } catch (const Error&) {
      results.parameters = model.parameters;
      throw;
    }
  } catch (const LimitError& error) {
    results.refusals = error.diagnostics;
  } catch (const Error& error) {
    errors = error.diagnostics;
  }
  std::erase_if(results.warnings, [&](const Diagnostic& warning) {
    return std::ranges::count(study_->model().warnings, warning.message, &Diagnostic::message) > 0;
  });

  parallel::Bytes bytes;
  pack(bytes, errors.empty() && results.warnings.empty() && results.refusals.empty());
  if (bytes.front() == 0) {
    for (const Diagnostics* some : {&errors, &results.warnings, &results.refusals}) {
      parallel::pack_diagnostics(bytes, *some, sources_);
    }
  }
  pack(bytes, results.parameters.size());
  for (const Parameter& parameter : results.parameters) {
    pack(bytes, parameter.name, parameter.type, parameter.value);
  }
  pack(bytes, results.graphs.size());
  for (const auto& [name, states, transitions, arrays] : results.graphs) {
    pack(bytes, name, arrays);
    pack_count(bytes, states);
    pack_count(bytes, transitions);
  }
  pack(bytes, results.groups.size());
  for (const GroupSummary& group : results.groups) {
    pack(bytes, group.variables);
    pack_count(bytes, group.states);
  }
  for (const MeasureResult& measure : results.measures) {
    pack(bytes, measure.method);
    for (const Value& value : measure.values) {
      pack(bytes, value.value, value.error, value.low && value.high);
      if (value.low && value.high) pack(bytes, *value.low, *value.high);
    }
  }
  return bytes;
}

std::size_t Points::finished() const {
  return std::ranges::count_if(packed_, [](const auto& bytes) { return bytes.has_value(); });
}

std::optional<Point> Points::at(std::size_t number) const {
  if (!packed_[number]) return std::nullopt;
  parallel::Unpacker bytes(*packed_[number]);
  Point point{outline_};
  Results& results = point.results;
  if (!bytes.take<bool>()) {
    for (Diagnostics* some : {&point.errors, &results.warnings, &results.refusals}) {
      *some = parallel::take_diagnostics(bytes, sources_);
    }
  }
  results.parameters.resize(bytes.take<std::size_t>());
  for (Parameter& parameter : results.parameters) {
    bytes.read(parameter.name, parameter.type, parameter.value);
  }
  results.graphs.resize(bytes.take<std::size_t>());
  for (GraphSummary& graph : results.graphs) {
    bytes.read(graph.name, graph.symmetric_arrays);
    graph.states = take_count(bytes);
    graph.transitions = take_count(bytes);
  }
  results.groups.resize(bytes.take<std::size_t>());
  for (GroupSummary& group : results.groups) {
    bytes.read(group.variables);
    group.states = take_count(bytes);
  }
  for (MeasureResult& measure : results.measures) {
    if (bytes.done()) break;
    bytes.read(measure.method);
    for (Value& value : measure.values) {
      bytes.read(value.value, value.error);
      if (bytes.take<bool>()) bytes.read(value.low.emplace(), value.high.emplace());
    }
  }
  return point;
}

PointMessages Points::messages(const std::function<std::string(std::size_t)>& place) const {
  MessageTally warnings;
  MessageTally refusals;
  MessageTally errors;
  std::optional<std::size_t> first_refused;
  for (std::size_t number = 0; number < size(); ++number) {
    if (!packed_[number] || parallel::Unpacker(*packed_[number]).take<bool>()) continue;
    const Point point = *at(number);
    if (!first_refused && !point.results.refusals.empty()) first_refused = number;
    warnings.add(point.results.warnings, number);
    refusals.add(point.results.refusals, number);
    errors.add(point.errors, number);
  }
  return {warnings.list(place, noun_), refusals.list(place, noun_), errors.list(place, noun_),
          first_refused};
}

}  // namespace sam::studies
