sam_tests(split_tests sam_api)
