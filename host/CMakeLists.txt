file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/host/(cli|viewer)/")

# Everything but the CUDA back end. Geometry must round alike wherever it is inlined.
add_library(lamella_host OBJECT ${sources})
target_include_directories(lamella_host PUBLIC . include)
# Most of the time to compile a file goes to these. clang-tidy sees each file without them.
target_precompile_headers(lamella_host PRIVATE <algorithm> <cmath> <functional> <map> <memory> <mutex>
  <numeric> <optional> <set> <string> <unordered_map> <vector> <fmt/format.h> <tbb/parallel_for.h>)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS LAMELLA_VERSION="${PROJECT_VERSION}" SKIP_PRECOMPILE_HEADERS ON)
target_compile_options(lamella_host PRIVATE -ffp-contract=off)
set(needs lamella_kernels fmt::fmt TBB::tbb EXPAT::EXPAT ZLIB::ZLIB ${ZIP_LIBRARY})
target_link_libraries(lamella_host PUBLIC ${needs} PRIVATE Boost::headers Eigen3::Eigen nlohmann_json::nlohmann_json FastFloat::fast_float)

add_library(lamella ${library_type} $<TARGET_OBJECTS:lamella_host>)
add_library(Lamella::lamella ALIAS lamella)
target_compile_features(lamella PUBLIC cxx_std_17)
target_include_directories(lamella PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(lamella PRIVATE lamella_cuda ${needs})

if(SKBUILD)
  target_link_options(lamella PRIVATE LINKER:-Bsymbolic-functions,--no-undefined)
  install(TARGETS lamella DESTINATION lamella/lib)
endif()

add_custom_target(programs)
add_subdirectory(cli)
if(LAMELLA_VIEWER)
  add_subdirectory(viewer)
endif()
