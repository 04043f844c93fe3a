# Only the readers and what they use, so that the build is short.
set(host ${PROJECT_SOURCE_DIR}/host)
file(GLOB sources CONFIGURE_DEPENDS ${host}/io/read/*.cpp ${host}/graph/*.cpp ${host}/geometry/*.cpp)
add_compile_options(-O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_compile_definitions(LAMELLA_MOST_COPIES=2e5)
add_library(readers STATIC ${sources} ${host}/io/files.cpp ${host}/error.cpp)
target_include_directories(readers PUBLIC ${host} ${host}/include ${PROJECT_SOURCE_DIR}/kernels)
target_link_libraries(readers PUBLIC Boost::headers fmt::fmt TBB::tbb EXPAT::EXPAT ZLIB::ZLIB ${ZIP_LIBRARY} FastFloat::fast_float)
target_link_options(readers PUBLIC -fsanitize=fuzzer,address,undefined)

# One for each folder of seeds.
file(GLOB endings RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/seeds seeds/*)
foreach(ending ${endings})
  add_executable(fuzz-${ending} reader_fuzzer.cpp)
  target_compile_definitions(fuzz-${ending} PRIVATE LAMELLA_ENDING="${ending}")
  target_link_libraries(fuzz-${ending} PRIVATE readers)
endforeach()
