sam_tests(api_tests sam_api)
