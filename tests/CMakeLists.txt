find_package(Boost REQUIRED COMPONENTS context)
find_path(OCC_INCLUDE_DIR STEPControl_Reader.hxx PATH_SUFFIXES opencascade REQUIRED)

# Test code is quick to run and slow to compile.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O0>)

function(add_test_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE test_support GTest::gtest_main)
endfunction()

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_test_program(lamella-tests ${unit_sources})
target_link_libraries(lamella-tests PRIVATE backend_suite real_device lamella)
target_precompile_headers(lamella-tests PRIVATE <gtest/gtest.h>)
foreach(shard 0 1)
  add_test(NAME library-${shard} COMMAND lamella-tests)
  set_tests_properties(library-${shard} PROPERTIES
    ENVIRONMENT "GTEST_TOTAL_SHARDS=2;GTEST_SHARD_INDEX=${shard}")
endforeach()

add_subdirectory(emulator)

add_test_program(lamella-step-tests step/step_test.cpp step/cad.cpp)
target_include_directories(lamella-step-tests SYSTEM PRIVATE ${OCC_INCLUDE_DIR})
target_link_libraries(lamella-step-tests PRIVATE lamella TKSTEP TKXSBase TKBO TKPrim TKTopAlgo
  TKGeomAlgo TKShHealing TKBRep TKGeomBase TKG3d TKG2d TKMath TKernel)
add_test(NAME step COMMAND lamella-step-tests)
set_tests_properties(step PROPERTIES COST 2000)  # The longest starts first.

add_executable(lamella-random-graphs random_graphs.cpp)
target_link_libraries(lamella-random-graphs PRIVATE test_support lamella)

if(LAMELLA_PYTHON)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -m pytest -q -rs ${CMAKE_CURRENT_SOURCE_DIR}/python)
  set_tests_properties(python PROPERTIES COST 1000
    ENVIRONMENT "LAMELLA_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endif()
