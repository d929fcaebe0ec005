// Branches whose value happens to be 0, as 1 − Pk is where Pk is 1. Exploration does not follow
// them.
#pragma once

#include "runtime/api/session.hpp"

namespace sam::api {

// As emit::list_graph. If the session asks for all branches, the listing has those too, and the
// states that they lead to. Otherwise a listing with formulas gets a warning for each.
emit::Listing list_branches(Session& session, const Model& model, emit::ListingRequest request);

// Those warnings, for a listing that was made without them.
Diagnostics branches_left_out(Session& session, const emit::Listing& listing);

}  // namespace sam::api
