sam_library(sam_symbolic sam_emit sam_studies)
sam_load_on_demand(rational.cpp SAMC_LIBFLINT flint)
