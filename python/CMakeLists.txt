find_package(pybind11 REQUIRED)

set(package_dir ${GR_PYTHON_DIR}/gnuradio/beamdisc)
file(GLOB binding_sources CONFIGURE_DEPENDS beamdisc/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_link_libraries(_native PRIVATE gnuradio-beamdisc Eigen3::Eigen)
set(modules _native)
if(TARGET gnuradio::gnuradio-uhd)
    pybind11_add_module(_uhd NO_EXTRAS beamdisc/bindings/uhd/uhd.cc)
    target_link_libraries(_uhd PRIVATE gnuradio-beamdisc gnuradio::gnuradio-uhd)
    list(APPEND modules _uhd)
else()
    message(NOTICE "gr-uhd was not found, so this build cannot drive a USRP")
endif()

# A relative search path, so that no ldconfig or LD_LIBRARY_PATH is ever needed.
get_filename_component(full_package_dir ${package_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${full_package_dir} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(${modules} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")
set_property(TARGET ${modules} APPEND PROPERTY COMPILE_OPTIONS -O1)

install(TARGETS ${modules} LIBRARY DESTINATION ${package_dir})
install(DIRECTORY beamdisc/ DESTINATION ${package_dir}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# Installed apps name the configured interpreter and find the package beside them.
file(RELATIVE_PATH to_package ${CMAKE_INSTALL_FULL_BINDIR} ${full_package_dir}/..)
file(GLOB apps CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/apps/*.py)
foreach(app ${apps})
    get_filename_component(name ${app} NAME)
    string(REGEX REPLACE "^beamdisc_cli.py$" "beamdisc" name ${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${app})
    file(READ ${app} text)
    string(REPLACE "#!/usr/bin/env python3" "#!${PYTHON_EXECUTABLE}" text "${text}")
    string(REPLACE "\nfrom gnuradio.beamdisc" "
import os, gnuradio
gnuradio.__path__.insert(0, os.path.normpath(os.path.realpath(__file__) + '/../${to_package}'))
from gnuradio.beamdisc" text "${text}")
    file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/apps/${name} CONTENT "${text}")
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/apps/${name} DESTINATION ${CMAKE_INSTALL_BINDIR})
endforeach()
