find_library(GMP_LIBRARY gmp REQUIRED)

add_library(test_support STATIC validator.cpp intersections.cpp zone.cpp graphs.cpp films.cpp gaps.cpp
  tiles.cpp solids.cpp)
target_include_directories(test_support PUBLIC .. ../../host ../../host/include ../../kernels)
target_include_directories(test_support SYSTEM PUBLIC ${OSD_INCLUDE_DIR})
target_compile_definitions(test_support PUBLIC LAMELLA_CASES="${PROJECT_SOURCE_DIR}/tests/cases")
target_link_libraries(test_support PUBLIC TBB::tbb PRIVATE ${GMP_LIBRARY} ${OSD_LIBRARY})

# The emulator has its own copy of this.
add_library(real_device OBJECT device.cpp)
target_link_libraries(real_device PUBLIC test_support)
if(LAMELLA_HAS_CUDA)
  target_compile_definitions(real_device PRIVATE LAMELLA_HAS_RUNTIME)
  target_link_libraries(real_device PUBLIC CUDA::cudart_static)
endif()
