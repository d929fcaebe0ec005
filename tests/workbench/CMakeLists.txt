sam_script_test(workbench_server_tests server_test.py)
sam_script_test(workbench_tables_tests tables_test.py)
sam_script_test(workbench_page_tests page_test.py)
set_property(TEST workbench_page_tests APPEND PROPERTY ENVIRONMENT "NODE=${SAMC_NODE}")
