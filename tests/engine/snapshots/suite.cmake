troupe_tests(snapshots engine/snapshots troupe_engine)
