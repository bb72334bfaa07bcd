troupe_tests(terminal app/terminal troupe_app)
