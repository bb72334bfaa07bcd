troupe_tests(terminal terminal/console troupe_terminal)
