troupe_tests(reports records/reports troupe_records)
