# `cmake --install` and `cpack`. docs/install.md lists what goes where.
include(GNUInstallDirs)

install(TARGETS troupe)
install(FILES README.md CONTRIBUTING.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR}
        PATTERN __pycache__ EXCLUDE PATTERN troupe-data EXCLUDE PATTERN .venv EXCLUDE PATTERN start EXCLUDE)
install(PROGRAMS examples/two_nodes/start DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples/two_nodes)
install(FILES packaging/troupe@.service packaging/troupe-node@.service DESTINATION lib/systemd/system)

# The program writes these two from its verbs' own descriptions.
set(manual ${PROJECT_BINARY_DIR}/generated/manual)
file(MAKE_DIRECTORY ${manual})
install(CODE "
  execute_process(COMMAND \"$<TARGET_FILE:troupe>\" manual COMMAND gzip -9n
                  OUTPUT_FILE \"${manual}/troupe.1.gz\" COMMAND_ERROR_IS_FATAL ANY)
  execute_process(COMMAND \"$<TARGET_FILE:troupe>\" manual --bash-completion
                  OUTPUT_FILE \"${manual}/troupe\" COMMAND_ERROR_IS_FATAL ANY)")
install(FILES ${manual}/troupe.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${manual}/troupe DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Troupe project" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "test sequencer for production fixtures and lab benches")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Troupe runs a plan of test steps on the slots of a fixture, shares instruments
among them, leaves the hardware safe and keeps the results.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.9)")
set(CPACK_STRIP_FILES ON)
include(CPack)
