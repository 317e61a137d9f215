find_package(GTest REQUIRED)
find_package(sdformat12 QUIET)
include(GoogleTest)

# Compiled in every build, so that it is linted and cannot rot.
add_library(fuzzed_readers OBJECT fuzz/fuzz_readers.cpp fuzz/readers.cpp)
target_include_directories(fuzzed_readers PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fuzzed_readers PUBLIC slamlab::sim)
if(SLAMLAB_FUZZ)
  add_executable(fuzz_readers)
  target_link_libraries(fuzz_readers PRIVATE fuzzed_readers -fsanitize=fuzzer)
endif()

add_executable(consumer package/consumer.cpp)
target_link_libraries(consumer PRIVATE slamlab::slamlab)
set_target_properties(consumer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(unit_tests ${sources})
target_include_directories(unit_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(unit_tests PRIVATE
  slamlab::slamlab slamlab::report slamlab::starter GTest::gmock GTest::gtest_main pugixml::pugixml)
if(sdformat12_FOUND)
  # Gazebo's own reader, as a peer for ours.
  target_link_libraries(unit_tests PRIVATE sdformat12::sdformat12)
  set_source_files_properties(io/sdf_test.cpp PROPERTIES COMPILE_DEFINITIONS SLAMLAB_SDFORMAT)
endif()
slamlab_unite(unit_tests 1)
# The tests take longer to optimise than to run.
target_compile_options(unit_tests PRIVATE -Og)
# Beside bin/, so that it finds the presets as the programs do.
set_target_properties(unit_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST)
