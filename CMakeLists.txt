cmake_minimum_required(VERSION 3.18...3.31)
project(pfl LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
option(PFL_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(PFL_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

include_directories(kernel)
nanobind_add_module(_kernel NOMINSIZE kernel/module.cpp kernel/many_primes/fibre.cpp kernel/search/bindings.cpp
                    kernel/system/lines.cpp kernel/system/series.cpp kernel/system/table.cpp)
target_link_libraries(_kernel PRIVATE Threads::Threads)

# One object for each instruction set; module.cpp chooses among them at run time.
function(add_lanes name width)
  add_library(lanes_${name} OBJECT kernel/lanes/lanes.cpp)
  target_compile_definitions(lanes_${name} PRIVATE PFL_WIDTH=${width} PFL_LANES=${name}_lanes PFL_NAME="${name}")
  target_compile_options(lanes_${name} PRIVATE -ffp-contract=off -fno-fast-math ${ARGN})
  target_link_libraries(_kernel PRIVATE lanes_${name})
endfunction()

add_lanes(portable 2)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_lanes(avx2 4 -mavx2 -mfma)
  add_lanes(avx512 8 -mavx512f -mavx512dq -mfma)
  target_compile_definitions(_kernel PRIVATE PFL_X86)
endif()

install(TARGETS _kernel LIBRARY DESTINATION pfl/frobenius)

# A wheel carries the workflow. An editable install uses the checkout's, so that edits take effect.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(FILES Snakefile DESTINATION pfl/assets)
  install(DIRECTORY workflow profiles DESTINATION pfl/assets)
  install(DIRECTORY docs DESTINATION pfl/assets FILES_MATCHING PATTERN "*.md")
  install(FILES config/config.yaml config/paper.yaml config/census.yaml config/published.csv DESTINATION pfl/assets/config)
endif()
