sam_tests(transient_tests sam_ctmc TBB::tbb)
