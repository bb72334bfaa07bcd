add_library(catch_main STATIC catch_main.cpp)
add_custom_target(tests)

# The program <name>_tests, from tests/<folder>. It links only the remaining arguments, so a
# layer that reached into a lower one would fail to link.
function(troupe_tests name folder)
  add_executable(${name}_tests)
  troupe_sources(${name}_tests ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  target_link_libraries(${name}_tests PRIVATE catch_main ${ARGN})
  target_compile_definitions(${name}_tests PRIVATE TROUPE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                   TROUPE_BUILD_DIR="${PROJECT_BINARY_DIR}")
  # Optimising the assertions would take longer than running them.
  target_compile_options(${name}_tests PRIVATE -O0)
  add_dependencies(tests ${name}_tests)
  add_test(NAME ${name} COMMAND ${name}_tests)
endfunction()

# Each folder with tests declares them in its own suite.cmake.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS suite.cmake)
foreach(suite IN LISTS suites)
  include(${suite})
endforeach()
