# The algorithms build without GNU Radio's headers, so they cannot come to depend on them.
file(GLOB dsp_sources CONFIGURE_DEPENDS dsp/*.cc radio/*.cc benchmarks/*.cc)
add_library(beamdisc-dsp OBJECT ${dsp_sources})
target_include_directories(beamdisc-dsp PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(beamdisc-dsp PUBLIC Eigen3::Eigen Volk::volk
                      PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(beamdisc-dsp PRIVATE -fno-semantic-interposition)

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-beamdisc SHARED ${block_sources})
target_include_directories(gnuradio-beamdisc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-beamdisc PUBLIC gnuradio::gnuradio-runtime PRIVATE beamdisc-dsp)
target_compile_features(gnuradio-beamdisc PUBLIC cxx_std_17)
target_link_options(gnuradio-beamdisc PRIVATE LINKER:--no-undefined)
# The blocks are thin, and GNU Radio's headers take most of their compile time.
set_target_properties(gnuradio-beamdisc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT SKBUILD) # a wheel cannot hold links
    set_target_properties(gnuradio-beamdisc PROPERTIES
                          VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-beamdisc)
install(TARGETS gnuradio-beamdisc EXPORT targets LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(EXPORT targets NAMESPACE gnuradio:: FILE gnuradio-beamdiscTargets.cmake
        DESTINATION ${config_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-beamdiscConfig.cmake DESTINATION ${config_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
