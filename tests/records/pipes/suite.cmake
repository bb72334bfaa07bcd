troupe_tests(pipes records/pipes troupe_messages Threads::Threads)
# Only these two of the layer, so that a build for ThreadSanitizer stays small.
target_sources(pipes_tests PRIVATE ${PROJECT_SOURCE_DIR}/records/background_writer.cpp
                                   ${PROJECT_SOURCE_DIR}/records/output_file.cpp)
