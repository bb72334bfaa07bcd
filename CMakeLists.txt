cmake_minimum_required(VERSION 3.25)
project(troupe VERSION 0.1.0 LANGUAGES CXX)

option(TROUPE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(TROUPE_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(TROUPE_TESTS "Declare the test suites, which need packages of their own" OFF)

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/embed.cmake)
include(cmake/layers.cmake)

# Each layer links only to those above it.
troupe_layer(config hot nlohmann_json::nlohmann_json fmt::fmt PkgConfig::yaml PkgConfig::toml)
troupe_layer(sequences hot troupe_config PkgConfig::re2)
troupe_layer(messages hot troupe_sequences)
troupe_layer(drivers hot troupe_messages Threads::Threads PkgConfig::serialport PkgConfig::modbus)
troupe_layer(records hot troupe_messages Threads::Threads PkgConfig::sqlite PkgConfig::crypto)
troupe_layer(actors hot troupe_drivers troupe_records ${CAF_OPENSSL} ${CAF_IO} ${CAF_CORE} PkgConfig::ssl)
troupe_layer(engine cold troupe_actors spdlog::spdlog)
troupe_layer(terminal cold troupe_engine)
troupe_layer(service cold troupe_terminal PkgConfig::httplib)
troupe_layer(app cold troupe_service)

file(GLOB python_files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/drivers/python drivers/python/*.py)
troupe_embed(troupe_drivers python_file drivers/python ${python_files})
include(cmake/web.cmake)
troupe_embed(troupe_app starter_file examples/starter sequence.json station.toml board.py)
troupe_embed(troupe_app schema_source app/setup/schemas
             values.yaml steps.yaml sequence.yaml procedure.yaml station.yaml)
target_compile_definitions(troupe_engine PUBLIC TROUPE_VERSION="${PROJECT_VERSION}")

# Of a template that several layers have compiled, the linker keeps the first copy. That must be an optimised one.
add_executable(troupe ${hot_objects})
target_sources(troupe_app PRIVATE app/main.cpp)
target_link_libraries(troupe PRIVATE troupe_app)
# The sanitizers bring an allocator of their own.
if(NOT TROUPE_SANITIZE AND NOT TROUPE_SANITIZE_THREADS)
  target_link_libraries(troupe PRIVATE PkgConfig::jemalloc)
endif()

add_executable(example_supply examples/plugins/supply_main.cpp)
target_link_libraries(example_supply PRIVATE nlohmann_json::nlohmann_json)

add_executable(mutex_floor EXCLUDE_FROM_ALL bench/mutex_floor_main.cpp)
target_link_libraries(mutex_floor PRIVATE Threads::Threads)

include(cmake/package.cmake)

if(TROUPE_TESTS)
  enable_testing()
  add_subdirectory(tests EXCLUDE_FROM_ALL)
endif()
