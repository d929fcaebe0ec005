// SUNDIALS 6 or 7, with our own vectors. Only the files that call SUNDIALS include this.
#pragma once

#include <sundials/sundials_context.h>
#include <sundials/sundials_nvector.h>

#include <memory>
#include <new>
#include <span>
#include <type_traits>

namespace sam::ctmc::transient::sundials {

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, void (*)(Handle)>;

// SUNDIALS gives a null handle when memory runs out.
template <class Handle>
Owned<Handle> own(Handle handle, std::type_identity_t<void (*)(Handle)> destroy) {
  if (handle == nullptr) throw std::bad_alloc();
  return {handle, destroy};
}

// It prints nothing.
Owned<SUNContext> make_context();

// Its weighted norm is the largest entry, not the root mean square: one state among a million may
// be the answer. Its entries are not set.
Owned<N_Vector> make_vector(std::size_t size, SUNContext context);

std::span<double> entries(N_Vector vector);

}  // namespace sam::ctmc::transient::sundials
