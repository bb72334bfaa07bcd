# troupe_embed(<target> <name> <folder> <file>...) compiles files of any content into the target, again
# whenever one changes. A file's path starts at the folder, and may be the output of a custom command.
#
#   #include "embedded/<name>.hpp"
#   std::optional<std::string_view> troupe::embedded::<name>(std::string_view path);
function(troupe_embed target name folder)
  set(stem ${PROJECT_BINARY_DIR}/generated/embedded/${name})
  cmake_path(ABSOLUTE_PATH folder)
  list(TRANSFORM ARGN PREPEND ${folder}/ OUTPUT_VARIABLE inputs)
  # The header is written now, so that clang-tidy can run before any build.
  file(CONFIGURE OUTPUT ${stem}.hpp @ONLY CONTENT [[
#pragma once
#include <optional>
#include <string_view>
namespace troupe::embedded {
std::optional<std::string_view> @name@(std::string_view path);
}
]])
  add_custom_command(
    OUTPUT ${stem}.cpp
    COMMAND ${CMAKE_COMMAND} -Dname=${name} -Dfolder=${folder} "-Dfiles=${ARGN}" -Doutput=${stem}.cpp
            -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    DEPENDS ${inputs} ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    VERBATIM)
  target_sources(${target} PRIVATE ${stem}.cpp)
  target_include_directories(${target} PUBLIC ${PROJECT_BINARY_DIR}/generated)
endfunction()

# The custom command above runs this file as a script.
if(CMAKE_SCRIPT_MODE_FILE)
  set(code "#include \"${name}.hpp\"\n")
  string(APPEND code "std::optional<std::string_view> troupe::embedded::${name}(std::string_view path) {\n")
  foreach(file IN LISTS files)
    file(READ ${folder}/${file} bytes HEX)
    file(SIZE ${folder}/${file} size)
    string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
    string(APPEND code "  if (path == \"${file}\") return std::string_view(\"${bytes}\", ${size});\n")
  endforeach()
  file(WRITE ${output} "${code}  return {};\n}\n")
endif()
