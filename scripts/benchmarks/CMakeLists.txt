add_executable(bare_embree bare_embree.cpp)
target_link_libraries(bare_embree PRIVATE slamlab::sim embree TBB::tbb)
set_target_properties(bare_embree PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_library(without_avx512 MODULE without_avx512.cpp)
  target_link_options(without_avx512 PRIVATE LINKER:-z,now)
  set_target_properties(without_avx512 PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
  add_dependencies(bare_embree without_avx512)
endif()
