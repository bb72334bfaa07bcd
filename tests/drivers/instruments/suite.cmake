troupe_tests(instruments drivers/instruments troupe_drivers)
target_sources(instruments_tests PRIVATE ${CMAKE_CURRENT_LIST_DIR}/pty_shim.cpp
                                         ${CMAKE_CURRENT_LIST_DIR}/wall_clock_shim.cpp)
