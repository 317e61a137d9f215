# Another project, which uses an installed slamlab or fetches it from SLAMLAB_GIT.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(SLAMLAB_GIT)
  include(FetchContent)
  FetchContent_Declare(slamlab GIT_REPOSITORY ${SLAMLAB_GIT} GIT_TAG ${SLAMLAB_TAG})
  FetchContent_MakeAvailable(slamlab)
else()
  find_package(slamlab 0.2 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE slamlab::slamlab)
