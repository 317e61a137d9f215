add_executable(bare_embree bare_embree.cpp)
target_link_libraries(bare_embree PRIVATE slamlab::sim embree TBB::tbb)
set_target_properties(bare_embree PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
