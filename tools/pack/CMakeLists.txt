# What `./dev pack` puts beside the wheel. The programs link the library that the wheel has.
add_executable(lamella-backend-tests)
target_link_libraries(lamella-backend-tests PRIVATE backend_suite real_device lamella GTest::gtest_main)

add_executable(lamella-judge judge.cpp)
target_link_libraries(lamella-judge PRIVATE test_support lamella)

add_executable(device_view ${PROJECT_SOURCE_DIR}/examples/device_view/device_view.cu)
target_link_libraries(device_view PRIVATE lamella)

# With the older kind of search path, the libraries find each other too.
set(programs lamella-backend-tests lamella-bench lamella-judge device_view)
set_property(TARGET ${programs} APPEND PROPERTY LINK_OPTIONS LINKER:--disable-new-dtags)

set(in_pack COMPONENT pack EXCLUDE_FROM_ALL)
install(TARGETS ${programs} lamella RUNTIME_DEPENDENCY_SET needed
  RUNTIME DESTINATION bin ${in_pack} LIBRARY DESTINATION lib ${in_pack})
install(RUNTIME_DEPENDENCY_SET needed DESTINATION lib ${in_pack}
  PRE_EXCLUDE_REGEXES "^ld-linux" "^lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+)\\.so")
install(PROGRAMS run_pack.py DESTINATION . RENAME run ${in_pack})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/tests/cases ${PROJECT_SOURCE_DIR}/tests/python
  DESTINATION tests ${in_pack} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples DESTINATION . ${in_pack} PATTERN __pycache__ EXCLUDE)
