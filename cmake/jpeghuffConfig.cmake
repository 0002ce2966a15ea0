# Gives jpeghuff::jpeghuff, the shared library, and jpeghuff::static.
include("${CMAKE_CURRENT_LIST_DIR}/jpeghuffTargets.cmake")
# Gives jpeghuff::libjpeg and jpeghuff::wrap, if the accelerator was installed.
include("${CMAKE_CURRENT_LIST_DIR}/acceleratorTargets.cmake" OPTIONAL)
