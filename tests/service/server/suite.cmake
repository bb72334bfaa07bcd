troupe_tests(server service/server troupe_service)
