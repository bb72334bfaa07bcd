troupe_tests(planning records/planning troupe_records)
