troupe_tests(protocols actors/protocols troupe_engine)
