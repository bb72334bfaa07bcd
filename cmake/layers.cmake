# Adds every .cpp under `folder` to `target`. Each sub-folder compiles as one unit, because parsing and
# instantiating the JSON library costs more than most files do. File-local names must differ within one.
function(troupe_sources target folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "(/|_)(main|shim)\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH parent)
    cmake_path(GET parent FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# The library troupe_<name>, built from the folder <name> and linked to the remaining arguments.
function(troupe_layer name)
  add_library(troupe_${name} STATIC)
  troupe_sources(troupe_${name} ${PROJECT_SOURCE_DIR}/${name})
  target_include_directories(troupe_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(troupe_${name} PUBLIC ${ARGN})
endfunction()
