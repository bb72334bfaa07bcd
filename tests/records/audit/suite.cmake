troupe_tests(audit records/audit troupe_records)
