# What `make demo` and `make test` need, with no root:
#   micromamba create -f environment.yml && micromamba activate matchlift      (or mamba, or conda)
name: matchlift
channels: [conda-forge, nodefaults]
dependencies:
  - cxx-compiler
  - cmake >=3.25
  - make
  - ninja
  - pkg-config
  - eigen
  - openblas
  - ceres-solver
  - libopencv=*=headless*
  - libheif
  - yaml-cpp
  - cli11
  - nlohmann_json
  - fmt
  - cereal
  - libsqlite
  - xxhash
  - libcurl
  - openssl
  - libarchive
  - libtiff
  - icu
  - libexif
  - libjpeg-turbo
  - libpng
  - librsvg
  - libwebp
  - pugixml
  - libjxl
  - zlib
  - ffmpeg
  - gtest
  - gmock
  - python >=3.11,<3.15  # pycolmap has no newer wheels
  - nodejs
  - git
  - imagemagick
