troupe_tests(store records/store troupe_records)
