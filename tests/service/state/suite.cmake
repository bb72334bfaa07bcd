troupe_tests(service service/state troupe_service)
