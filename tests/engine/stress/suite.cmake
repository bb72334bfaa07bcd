find_package(rapidcheck REQUIRED)
troupe_tests(stress engine/stress troupe_engine rapidcheck)
set_tests_properties(stress PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=100")
