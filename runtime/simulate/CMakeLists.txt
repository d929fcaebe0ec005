sam_library(sam_simulate sam_measures sam_parallel TBB::tbb)
