include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own package needs it
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-beamdiscTargets.cmake)
