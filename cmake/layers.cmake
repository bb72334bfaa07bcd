# g++ can use a precompiled header only at the level of optimisation that it was made with.
foreach(heat hot cold)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/${heat}.cpp CONTENT "")
  add_library(headers_${heat} OBJECT ${PROJECT_BINARY_DIR}/generated/${heat}.cpp)
  target_link_libraries(headers_${heat} PRIVATE nlohmann_json::nlohmann_json fmt::fmt)
  target_precompile_headers(headers_${heat} PRIVATE <algorithm> <any> <chrono> <cmath> <deque> <list> <map>
                            <optional> <set> <variant> <fmt/format.h> <nlohmann/json.hpp>)
  target_compile_options(headers_${heat} PRIVATE ${${heat}_flags})
endforeach()

# Adds every .cpp under `folder` to `target`. They compile as one unit, because instantiating the JSON library
# costs more than most files do, so file-local names must differ. A Debug build has a unit for each sub-folder,
# which is quicker after a small change.
function(troupe_sources target folder heat)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "(/|_)(main|shim)\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH parent)
    cmake_path(GET parent FILENAME group)
    if(NOT CMAKE_BUILD_TYPE STREQUAL Debug AND NOT group STREQUAL caf)
      set(group all)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP OPTIMIZE_DEPENDENCIES ON)
  target_compile_options(${target} PRIVATE ${${heat}_flags})
  target_precompile_headers(${target} REUSE_FROM headers_${heat})
endfunction()

# The library troupe_<name>, built from the folder <name> and linked to the remaining arguments. A layer is
# hot if each step of a run passes through it.
function(troupe_layer name heat)
  add_library(troupe_${name} STATIC)
  troupe_sources(troupe_${name} ${PROJECT_SOURCE_DIR}/${name} ${heat})
  target_include_directories(troupe_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(troupe_${name} PUBLIC ${ARGN})
  if(heat STREQUAL hot)
    set(hot_objects ${hot_objects} $<TARGET_OBJECTS:troupe_${name}> PARENT_SCOPE)
  endif()
endfunction()
