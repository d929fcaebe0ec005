find_library(NLOPT_LIBRARY nlopt REQUIRED)
sam_library(sam_studies sam_exchange sam_measures sam_parallel sam_simulate ${NLOPT_LIBRARY})
