troupe_tests(audit_verb app/audit troupe_app)
