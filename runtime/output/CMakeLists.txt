find_library(MD_LIBRARY md REQUIRED)
sam_library(sam_output sam_emit sam_simulate sam_studies sam_symbolic nlohmann_json::nlohmann_json ${MD_LIBRARY})
sam_load_on_demand(spreadsheet.cpp SAMC_LIBXLSXWRITER xlsxwriter)
