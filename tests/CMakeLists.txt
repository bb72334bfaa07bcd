find_package(Catch2 REQUIRED)
if(Catch2_VERSION VERSION_LESS 3)
  add_library(catch_main STATIC catch_main.cpp)
  target_compile_options(catch_main PRIVATE -O0)
else()
  add_library(catch_main INTERFACE)
  target_link_libraries(catch_main INTERFACE Catch2::Catch2WithMain)
endif()
add_custom_target(tests)

# The program <name>_tests, from tests/<folder>. It links only the remaining arguments, so a
# layer that reached into a lower one would fail to link.
function(troupe_tests name folder)
  add_executable(${name}_tests)
  troupe_sources(${name}_tests ${CMAKE_CURRENT_SOURCE_DIR}/${folder} cold)
  target_link_libraries(${name}_tests PRIVATE catch_main ${ARGN})
  target_compile_definitions(${name}_tests PRIVATE TROUPE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                   TROUPE_BUILD_DIR="${PROJECT_BINARY_DIR}")
  add_dependencies(tests ${name}_tests)
  add_test(NAME ${name} COMMAND ${name}_tests)
endfunction()

# Each folder with tests declares them in its own suite.cmake.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS suite.cmake)
foreach(suite IN LISTS suites)
  include(${suite})
endforeach()
