troupe_tests(service app/service troupe_app)
