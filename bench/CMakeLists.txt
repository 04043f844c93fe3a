# Needs the tests' support, for the lattices and for OpenSubdiv's Loop.
find_package(benchmark REQUIRED)

add_executable(lamella-bench builds.cpp edits.cpp jobs.cpp kernels.cpp)
target_link_libraries(lamella-bench PRIVATE test_support real_device lamella benchmark::benchmark_main)
if(NOT LAMELLA_BENCH)
  return()
endif()

add_executable(occ-fuse occ_fuse.cpp)
target_include_directories(occ-fuse SYSTEM PRIVATE ${OCC_INCLUDE_DIR})
target_compile_options(occ-fuse PRIVATE -O0)
target_link_libraries(occ-fuse PRIVATE lamella TKSTEP TKXSBase TKSTL TKMesh TKBO TKPrim TKTopAlgo TKBRep TKMath TKernel)
