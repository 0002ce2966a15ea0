# Builds with jpeghuff, or alone against an installed jpeghuff.
cmake_minimum_required(VERSION 3.21...3.31)
project(jpeghuff_examples LANGUAGES C CXX)

if(NOT TARGET jpeghuff::jpeghuff)
  find_package(jpeghuff CONFIG REQUIRED)
endif()

foreach(name encode_ppm rows_from_pipe scan_calls)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE jpeghuff::jpeghuff $<$<BOOL:${UNIX}>:m>)
endforeach()

# This one maps its file, as POSIX does it.
if(UNIX)
  set(posix_examples serve_tiles)
endif()
foreach(name edit_blocks thread_pool thumbnail ${posix_examples})
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE jpeghuff::jpeghuff)
  target_compile_features(${name} PRIVATE cxx_std_17)
endforeach()

find_package(Threads REQUIRED)
target_link_libraries(thread_pool PRIVATE Threads::Threads)
