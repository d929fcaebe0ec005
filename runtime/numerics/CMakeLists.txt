sam_library(sam_numerics sam_check TBB::tbb fmt::fmt Boost::headers)

