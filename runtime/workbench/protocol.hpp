// How samc, its server and the server's workers start one another.
//
//   samc serve  ─exec→  samc-serve  ─for each call of the page→  samc --workbench-worker CALL …
//
// A worker runs in the served folder. It reads the call's JSON from its standard input, writes
// lines of JSON (any progress, then the answer), and ends with status 0 if it has answered.
// page/src/protocol.ts lists the calls.
#pragma once

namespace sam::workbench {

// After it come the call, the model that was named or "", and the value of --max-memory or "".
inline constexpr const char* kWorkerOption = "--workbench-worker";

// The arguments of samc-serve, which are no interface for users.
enum ServerArgument { kSamc = 1, kPort, kOpensBrowser, kModel, kMaxMemory, kServerArguments };

}  // namespace sam::workbench
