#include "runtime/ctmc/transient/sundials.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/ctmc/vectors.hpp"

namespace sam::ctmc::transient::sundials {
namespace {

static_assert(std::is_same_v<sunrealtype, double>, "SUNDIALS must be built for doubles");

struct VectorContent {
  std::size_t size;
  std::unique_ptr<double[]> data;  // NOLINT(modernize-avoid-c-arrays): a vector would zero it
};

void destroy_vector(N_Vector vector) {
  if (vector == nullptr) return;
  delete static_cast<VectorContent*>(vector->content);
  N_VFreeEmpty(vector);
}

template <class Function>
void transform_entries(N_Vector x, N_Vector z, Function function) {
  std::ranges::transform(entries(x), entries(z).begin(), function);
}

// It is called from C, so it gives null rather than throw.
N_Vector new_vector(std::size_t size, SUNContext context) {
  N_Vector vector = N_VNewEmpty(context);
  if (vector == nullptr) return nullptr;
  try {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays)
    vector->content = new VectorContent{size, std::make_unique_for_overwrite<double[]>(size)};
  } catch (const std::bad_alloc&) {
    N_VFreeEmpty(vector);
    return nullptr;
  }
  N_Vector_Ops ops = vector->ops;
  ops->nvgetvectorid = [](N_Vector) { return SUNDIALS_NVEC_CUSTOM; };
  ops->nvclone = [](N_Vector x) { return new_vector(entries(x).size(), x->sunctx); };
  ops->nvdestroy = destroy_vector;
  ops->nvgetlength = [](N_Vector x) { return static_cast<sunindextype>(entries(x).size()); };
  ops->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    vectors::combine(a, entries(x), b, entries(y), entries(z));
  };
  ops->nvconst = [](double c, N_Vector z) { std::ranges::fill(entries(z), c); };
  ops->nvprod = [](N_Vector x, N_Vector y, N_Vector z) {
    vectors::multiply(entries(x), entries(y), entries(z));
  };
  ops->nvdiv = [](N_Vector x, N_Vector y, N_Vector z) {
    vectors::divide(entries(x), entries(y), entries(z));
  };
  ops->nvscale = [](double a, N_Vector x, N_Vector z) {
    vectors::scale(a, entries(x), entries(z));
  };
  ops->nvdotprod = [](N_Vector x, N_Vector y) { return vectors::dot(entries(x), entries(y)); };
  ops->nvwrmsnorm = [](N_Vector x, N_Vector weights) {
    return vectors::largest_product(entries(x), entries(weights));
  };
  // CVODE insists on these, but has little use for them.
  ops->nvabs = [](N_Vector x, N_Vector z) {
    transform_entries(x, z, [](double v) { return std::abs(v); });
  };
  ops->nvinv = [](N_Vector x, N_Vector z) {
    transform_entries(x, z, [](double v) { return 1 / v; });
  };
  ops->nvaddconst = [](N_Vector x, double c, N_Vector z) {
    transform_entries(x, z, [c](double v) { return v + c; });
  };
  ops->nvmaxnorm = [](N_Vector x) {
    const auto [least, most] = std::ranges::minmax(entries(x));
    return std::max(-least, most);
  };
  ops->nvmin = [](N_Vector x) { return std::ranges::min(entries(x)); };
  return vector;
}

}  // namespace

Owned<SUNContext> make_context() {
  SUNContext context = nullptr;
#if SUNDIALS_VERSION_MAJOR >= 7
  if (SUNContext_Create(SUN_COMM_NULL, &context) == 0) SUNContext_ClearErrHandlers(context);
#else
  SUNContext_Create(nullptr, &context);
#endif
  return own(context, [](SUNContext done) { SUNContext_Free(&done); });
}

Owned<N_Vector> make_vector(std::size_t size, SUNContext context) {
  return own(new_vector(size, context), destroy_vector);
}

std::span<double> entries(N_Vector vector) {
  const auto& content = *static_cast<VectorContent*>(vector->content);
  return {content.data.get(), content.size};
}

}  // namespace sam::ctmc::transient::sundials
