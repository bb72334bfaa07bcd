# The libFuzzer programs, apart from the ordinary build because they need clang. See tests/fuzz/run.
cmake_minimum_required(VERSION 3.25)
project(troupe_fuzz LANGUAGES CXX)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_options(${sanitizers} -fsanitize=fuzzer-no-link -D_GLIBCXX_ASSERTIONS)
add_link_options(${sanitizers})
set(root ${PROJECT_SOURCE_DIR}/../..)
add_subdirectory(${root} troupe EXCLUDE_FROM_ALL)
set(CMAKE_CXX_STANDARD 20)

# The program <name>_fuzzer. It takes single sources of the later layers, which are slow to build whole.
function(troupe_fuzzer name)
  list(TRANSFORM ARGN PREPEND ${root}/)
  add_executable(${name}_fuzzer ${name}_fuzzer.cpp ${ARGN})
  target_link_libraries(${name}_fuzzer PRIVATE troupe_messages -fsanitize=fuzzer)
endfunction()

troupe_fuzzer(plan)
troupe_fuzzer(trace records/trace/trace_reader.cpp records/trace/trace_header.cpp)
troupe_fuzzer(scpi drivers/instruments/scpi_reply.cpp drivers/instruments/binary_number.cpp
              drivers/instruments/exchange.cpp)
troupe_fuzzer(protocol drivers/process/protocol.cpp)
