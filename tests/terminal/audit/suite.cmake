troupe_tests(audit_verb terminal/audit troupe_terminal)
