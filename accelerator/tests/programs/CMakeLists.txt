# A project that uses the installed accelerator.
cmake_minimum_required(VERSION 3.21)
project(recode C)

find_package(jpeghuff CONFIG REQUIRED)
add_executable(recode recode.c)
target_compile_definitions(recode PRIVATE LINKED)
target_link_libraries(recode PRIVATE jpeghuff::libjpeg)

find_package(JPEG REQUIRED)
add_executable(wrapped recode.c)
target_link_libraries(wrapped PRIVATE jpeghuff::wrap JPEG::JPEG)
