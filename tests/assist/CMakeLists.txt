sam_script_test(assist_tests assist_test.py)
