sam_library(sam_api sam_exchange sam_output)
target_compile_definitions(sam_api PRIVATE SAMC_VERSION="${PROJECT_VERSION}")
