find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(unit_tests ${sources})
target_include_directories(unit_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(unit_tests PRIVATE slamlab::slam slamlab::sweep GTest::gmock GTest::gtest_main)
# The tests take longer to optimise than to run.
target_compile_options(unit_tests PRIVATE -Og)
# Beside bin/, so that it finds the presets as the programs do.
set_target_properties(unit_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST)
