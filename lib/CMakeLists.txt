# One folder, one static library. PUBLIC and PRIVATE list all that a module may use.
function(slamlab_module name)
  cmake_parse_arguments(ARG "" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_library(slamlab_${name} STATIC ${sources})
  add_library(slamlab::${name} ALIAS slamlab_${name})
  target_include_directories(slamlab_${name} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(slamlab_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# Lets a module #include "FILE.inc", which is the file's text as a string literal.
function(slamlab_embed module)
  foreach(file ${ARGN})
    file(READ ${file} text)
    file(CONFIGURE OUTPUT embedded/${file}.inc CONTENT "R\"embedded(@text@)embedded\"\n" @ONLY)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  endforeach()
  target_include_directories(slamlab_${module} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endfunction()

slamlab_module(core
  PUBLIC Eigen3::Eigen fmt::fmt
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::geographiclib spdlog::spdlog)
target_include_directories(slamlab_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR})
set_source_files_properties(core/program.cpp PROPERTIES
  COMPILE_DEFINITIONS SLAMLAB_VERSION="${PROJECT_VERSION}")

slamlab_module(formats
  PUBLIC slamlab::core
  PRIVATE BZip2::BZip2 PkgConfig::deflate PkgConfig::lz4 PkgConfig::lzf PkgConfig::zstd
          SQLite::SQLite3 TIFF::TIFF yaml-cpp ZLIB::ZLIB)

slamlab_module(clouds PUBLIC slamlab::core slamlab::formats PRIVATE nanoflann::nanoflann TBB::tbb)

slamlab_module(motion PUBLIC slamlab::core slamlab::formats PRIVATE pugixml::pugixml)

slamlab_module(scene
  PUBLIC slamlab::core slamlab::formats slamlab::motion
  PRIVATE assimp::assimp embree pugixml::pugixml TBB::tbb)

slamlab_module(sensors PUBLIC slamlab::core slamlab::formats slamlab::motion slamlab::scene)

slamlab_module(planning PUBLIC slamlab::core slamlab::motion slamlab::scene)

slamlab_module(generate
  PUBLIC slamlab::formats slamlab::planning slamlab::sensors
  PRIVATE TBB::tbb tsl::robin_map)
slamlab_embed(generate generate/preview/page.html generate/preview/viewer.js)

# Nothing here links the scene or the generator, so a system cannot see the truth.
slamlab_module(slam PUBLIC slamlab::core slamlab::formats PRIVATE Ceres::ceres tsl::robin_map)
if(SLAMLAB_CGAL)
  # CGAL's own CMake package would change the flags of the whole module.
  find_path(CGAL_INCLUDE_DIR CGAL/Optimal_transportation_reconstruction_2.h REQUIRED)
  find_library(GMP_LIBRARY gmp REQUIRED)
  find_library(MPFR_LIBRARY mpfr REQUIRED)
  target_link_libraries(slamlab_slam PRIVATE ${MPFR_LIBRARY} ${GMP_LIBRARY})
  set_source_files_properties(slam/road_vector/transport_curves.cpp PROPERTIES
    COMPILE_DEFINITIONS SLAMLAB_CGAL COMPILE_OPTIONS "-O2;-frounding-math;-idirafter${CGAL_INCLUDE_DIR}")
endif()

slamlab_module(metrics PUBLIC slamlab::core slamlab::formats)

slamlab_module(calibration PUBLIC slamlab::core slamlab::formats slamlab::metrics)

slamlab_module(maps PUBLIC slamlab::clouds slamlab::generate slamlab::metrics PRIVATE TBB::tbb)

slamlab_module(report PUBLIC slamlab::core slamlab::metrics)
slamlab_embed(report report/sweep_report.js)

slamlab_module(sweep PUBLIC slamlab::generate slamlab::maps slamlab::metrics slamlab::report
  PRIVATE slamlab::slam)

# What other projects link. It hides the modules and all that they depend on.
add_library(slamlab SHARED api/generate.cpp api/metrics.cpp)
add_library(slamlab::slamlab ALIAS slamlab)
target_include_directories(slamlab PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/api> $<INSTALL_INTERFACE:include>)
target_compile_features(slamlab PUBLIC cxx_std_17)
target_link_libraries(slamlab PRIVATE slamlab::generate slamlab::metrics)
target_link_options(slamlab PRIVATE LINKER:--as-needed LINKER:--exclude-libs,ALL)
set_target_properties(slamlab PROPERTIES VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

# These passes turn a kernel's selections into branches, after which its loops stay scalar.
set_source_files_properties(scene/finish.cpp scene/ray_caster.cpp sensors/lidar/air.cpp
  sensors/lidar/errors.cpp sensors/lidar/intensity.cpp sensors/lidar/kernels.cpp
  sensors/lidar/optics.cpp sensors/lidar/tile_caster.cpp PROPERTIES
  COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-fno-thread-jumps;-fno-tree-pre;-fno-tree-sink>")
