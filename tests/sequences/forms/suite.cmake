troupe_tests(forms sequences/forms troupe_sequences)
