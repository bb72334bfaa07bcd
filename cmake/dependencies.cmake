find_package(Threads REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)

find_package(PkgConfig REQUIRED)
pkg_check_modules(yaml REQUIRED IMPORTED_TARGET yaml-cpp)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)
pkg_check_modules(jemalloc REQUIRED IMPORTED_TARGET jemalloc)
# Debian 13's RE2 uses Abseil, and pkgconf takes half a minute to walk every path through its parts.
set(ENV{PKG_CONFIG_MAXIMUM_TRAVERSE_DEPTH} 4)
pkg_check_modules(re2 REQUIRED IMPORTED_TARGET re2)
unset(ENV{PKG_CONFIG_MAXIMUM_TRAVERSE_DEPTH})
pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)
pkg_check_modules(modbus REQUIRED IMPORTED_TARGET libmodbus)
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(crypto REQUIRED IMPORTED_TARGET libcrypto)
pkg_check_modules(ssl REQUIRED IMPORTED_TARGET libssl)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib libssl)
# RE2's pkg-config file asks for C++11.
set_property(TARGET PkgConfig::re2 PROPERTY INTERFACE_COMPILE_OPTIONS "")

# Debian's CAF has neither a CMake config nor a pkg-config file.
find_library(CAF_CORE caf_core REQUIRED)
find_library(CAF_IO caf_io REQUIRED)
find_library(CAF_OPENSSL caf_openssl REQUIRED)
