# All that the build needs, without root and on any distribution:
#   conda env create -f environment.yml && conda activate slamlab && scripts/quickstart
name: slamlab
channels: [conda-forge]
dependencies:
  - c-compiler
  - cxx-compiler
  - ccache
  - cmake >=3.22
  - ninja
  - pkg-config
  - python 3.12
  - assimp
  - bzip2
  - ceres-solver >=2
  - cli11
  - eigen 3.4
  - embree >=4
  - fmt
  - geographiclib-cpp
  - gmock
  - gtest
  - libdeflate
  - liblzf
  - libmd
  - libpng
  - libsqlite
  - libtiff
  - lz4-c
  - nanoflann
  - nlohmann_json
  - proj
  - pugixml
  - shapelib
  - spdlog
  - tbb-devel
  - tsl_robin_map
  - xxhash
  - yaml-cpp
  - zlib
  - zstd
