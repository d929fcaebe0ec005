sam_tests(check_tests sam_check)
sam_script_test(updates_tests updates_test.py)
