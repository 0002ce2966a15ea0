cmake_minimum_required(VERSION 3.21...3.31)
project(round_trip CXX)

find_package(jpeghuff 0.1 CONFIG REQUIRED)
add_executable(round_trip round_trip.cpp)
target_link_libraries(round_trip PRIVATE jpeghuff::jpeghuff)
target_compile_features(round_trip PRIVATE cxx_std_17)
