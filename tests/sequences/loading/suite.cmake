troupe_tests(loading sequences/loading troupe_sequences)
