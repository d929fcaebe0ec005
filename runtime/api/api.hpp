// All that a front end can ask of samc. Nothing here prints or keeps state between calls, so any
// threads may call it at once, also with one document.
//
//   const Document pumps = load({"pumps.sam", text});
//   const Answer<Results> answer = solve(pumps, {.set = {"Tr=8 h"}});
//   use(answer.value->measures, answer.text("json"), render(answer.messages));
//
// Where there is nothing to show, a function throws InputError, UsageError, LimitError or
// parallel::Cancelled. Messages mention settings as grammar/wording.hpp describes.
#pragma once

#include <exception>
#include <functional>
#include <iosfwd>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "compiler/emit/listing.hpp"
#include "compiler/exchange/write_model.hpp"
#include "runtime/api/request.hpp"
#include "runtime/output/plot.hpp"
#include "runtime/simulate/simulate.hpp"
#include "runtime/simulate/trace.hpp"
#include "runtime/studies/comparison.hpp"
#include "runtime/studies/explain/explain.hpp"
#include "runtime/studies/optimize/optimize.hpp"
#include "runtime/studies/sensitivity.hpp"
#include "runtime/studies/sweep.hpp"
#include "runtime/studies/uncertainty.hpp"
#include "runtime/symbolic/closed_forms.hpp"

namespace sam {
struct Stepping;  // compiler/explore/stepping.hpp
}

namespace sam::api {

// "samc 0.1.0"
std::string version();

// A model in any format. Loading never throws: `check` reports a fault, and the rest throw it.
struct Document {
  std::string name;
  std::vector<File> files;  // the model, then PRISM's properties if they are given
  std::string encoding;
  std::shared_ptr<const syntax::Model> tree;  // null after a fault
  std::exception_ptr fault;
  std::vector<File> included;  // by `include`, `parts` and `with`
};

// The extension of the file's name tells the format, or else the text does. `encoding` names the
// code page of text that is not Unicode. Without a reader, the model may include only the built-in
// library.
Document load(File model, std::optional<File> props = {}, std::string encoding = {},
              const FileReader& read_included = {}, const FaultTreeOptions& fault_tree = {});
// "-" is standard input.
Document load_path(const std::string& model, const std::optional<std::string>& props = {},
                   std::string encoding = {},
                   const std::function<File(const std::string&)>& read = read_file,
                   const FaultTreeOptions& fault_tree = {});

// The command line ends with these numbers.
enum class Status {
  Done = 0,
  BadInput = 1,
  BadUsage = 2,
  Limit = 3,
  TargetMissed = 4,
  Cancelled = 130
};

Status status_of(const Error& error);

// The part of an answer that all commands have. It needs nothing else to stay alive.
struct Output {
  using Writer = std::function<void(std::ostream&)>;

  Status status = Status::Done;  // Limit: some values are missing, and the messages say why
  Diagnostics messages;
  std::optional<output::Plot> plot;       // if one was asked for; output::draw_plot draws it
  std::map<std::string, Writer> writers;  // by format

  // These throw UsageError for a format that has no writer.
  void write(std::ostream& out, const std::string& format) const;
  [[nodiscard]] std::string text(const std::string& format) const;
};

template <class Value>
struct Answer : Output {
  std::shared_ptr<const Value> value;
};

// Errors in the model are among its messages, and then JSON is its only format. The value is null
// if they are in the text.
Answer<Model> check(const Document&, const Request& = {}, const Context& = {});
Answer<Results> solve(const Document&, const Request& = {}, const Context& = {});
Answer<emit::Listing> graph(const Document&, const Request& = {}, const Context& = {});
Answer<emit::Listing> states(const Document&, const Request& = {}, const Context& = {});
Answer<emit::Listing> matrix(const Document&, const Request& = {}, const Context& = {});
Answer<std::string> equations(const Document&, const Request& = {}, const Context& = {});
Answer<symbolic::ClosedForms> formulas(const Document&, const Request& = {}, const Context& = {});
// What `graph --tree` shows: each event's probability.
Answer<Results> fault_tree(const Document&, const Request& = {}, const Context& = {});
Answer<Simulation> simulate(const Document&, const Request& = {}, const Context& = {});
Answer<Trace> trace(const Document&, const Request& = {}, const Context& = {});
Answer<Stepping> step(const Document&, const Request& = {}, const Context& = {});
Answer<Stepping> path(const Document&, const Request&, const Context& = {});
Answer<WrittenModel> convert(const Document&, const Request& = {}, const Context& = {});
// A value of `set` goes to the models that have its parameter.
Answer<studies::Comparison> compare(const std::vector<Document>&, const Request& = {},
                                    const Context& = {});

// If they are cancelled, these two answer with the points or runs that have finished.
Answer<studies::Sweep> sweep(const Document&, const Request&, const Context& = {});
Answer<studies::Uncertainty> uncertainty(const Document&, const Request&, const Context& = {});
Answer<studies::Optimum> optimize(const Document&, const Request&, const Context& = {});
Answer<studies::Sensitivities> sensitivity(const Document&, const Request& = {},
                                           const Context& = {});
Answer<studies::Explanation> explain(const Document&, const Request& = {}, const Context& = {});
Answer<std::string> report(const Document&, const Request& = {}, const Context& = {});

}  // namespace sam::api
