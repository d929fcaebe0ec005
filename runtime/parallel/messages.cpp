#include "runtime/parallel/messages.hpp"

#include <algorithm>
#include <memory>
#include <new>

namespace sam::parallel {
namespace {

enum class SourceKind : char { None, Known, Copied };
enum class ErrorKind : char { None, Input, Usage, Limit, Memory, Other };

}  // namespace

void pack_diagnostics(std::string& bytes, const Diagnostics& diagnostics, KnownSources known) {
  pack<std::uint64_t>(bytes, diagnostics.size());
  for (const Diagnostic& diagnostic : diagnostics) {
    const SourcePtr& source = diagnostic.span.source;
    if (!source) {
      pack(bytes, SourceKind::None);
    } else if (const auto place = std::ranges::find(known, source); place != known.end()) {
      pack(bytes, SourceKind::Known);
      pack<std::uint32_t>(bytes, place - known.begin());
    } else {
      pack(bytes, SourceKind::Copied, source->name, source->text);
    }
    // A span loses the parts that it lies within, so they travel as notes.
    std::vector<std::string> notes = part_notes(diagnostic.span);
    notes.insert(notes.end(), diagnostic.notes.begin(), diagnostic.notes.end());
    pack(bytes, diagnostic.span.begin, diagnostic.span.end, diagnostic.message, diagnostic.hint,
         notes, diagnostic.severity);
  }
}

Diagnostics take_diagnostics(Unpacker& bytes, KnownSources known) {
  Diagnostics diagnostics(bytes.take<std::uint64_t>());
  for (Diagnostic& diagnostic : diagnostics) {
    const auto kind = bytes.take<SourceKind>();
    if (kind == SourceKind::Known) diagnostic.span.source = known[bytes.take<std::uint32_t>()];
    if (kind == SourceKind::Copied) {
      const auto source = std::make_shared<Source>();
      bytes.read(source->name, source->text);
      diagnostic.span.source = source;
    }
    bytes.read(diagnostic.span.begin, diagnostic.span.end, diagnostic.message, diagnostic.hint,
               diagnostic.notes, diagnostic.severity);
  }
  return diagnostics;
}

void pack_error(std::string& bytes, const std::exception_ptr& error) {
  const auto put = [&](ErrorKind kind, const Diagnostics& diagnostics) {
    pack(bytes, kind);
    pack_diagnostics(bytes, diagnostics, KnownSources());
  };
  try {
    if (error) std::rethrow_exception(error);
    put(ErrorKind::None, {});
  } catch (const InputError& caught) {
    put(ErrorKind::Input, caught.diagnostics);
  } catch (const UsageError& caught) {
    put(ErrorKind::Usage, caught.diagnostics);
  } catch (const LimitError& caught) {
    put(ErrorKind::Limit, caught.diagnostics);
  } catch (const std::bad_alloc&) {
    put(ErrorKind::Memory, {});
  } catch (const std::exception& caught) {
    put(ErrorKind::Other, {Diagnostic{{}, caught.what()}});
  } catch (...) {
    put(ErrorKind::Other, {Diagnostic{{}, "a job was cancelled"}});
  }
}

std::exception_ptr take_error(Unpacker& bytes) {
  const auto kind = bytes.take<ErrorKind>();
  const Diagnostics diagnostics = take_diagnostics(bytes, KnownSources());
  switch (kind) {
    case ErrorKind::None: return nullptr;
    case ErrorKind::Input: return std::make_exception_ptr(InputError(diagnostics));
    case ErrorKind::Usage: return std::make_exception_ptr(UsageError(diagnostics));
    case ErrorKind::Limit: return std::make_exception_ptr(LimitError(diagnostics));
    case ErrorKind::Memory: return std::make_exception_ptr(std::bad_alloc());
    case ErrorKind::Other: break;
  }
  return std::make_exception_ptr(std::runtime_error(diagnostics.at(0).message));
}

}  // namespace sam::parallel
