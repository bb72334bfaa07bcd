troupe_tests(publishing service/publishing troupe_config Threads::Threads)
