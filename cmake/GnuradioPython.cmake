# Sets PYTHON_EXECUTABLE to an interpreter that imports GNU Radio, and GR_PYTHON_DIR to the
# folder under the install prefix that this interpreter searches.
if(NOT PYTHON_EXECUTABLE)
    find_program(PATH_PYTHON python3)
    foreach(candidate ${PATH_PYTHON} /usr/bin/python3)
        execute_process(COMMAND ${candidate} -c "from gnuradio import gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE ${candidate} CACHE FILEPATH "Python that imports GNU Radio")
            break()
        endif()
    endforeach()
endif()
if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No python3 imports GNU Radio. Name one with -DPYTHON_EXECUTABLE=...")
endif()

if(NOT GR_PYTHON_DIR)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c "
import os, site, sys
prefix = os.path.realpath(sys.argv[1])
searched = [os.path.relpath(os.path.realpath(p), prefix)
            for p in [*site.getsitepackages(), site.getusersitepackages()]]
inside = [p for p in searched if p.startswith('lib')]
print(inside[0] if inside else 'lib/python%d.%d/site-packages' % sys.version_info[:2])
sys.exit(not inside)" ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE off_path)
    if(off_path)
        message(NOTICE "To use this prefix from your own flowgraphs, set\n"
            "  PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${GR_PYTHON_DIR}\n"
            "  GRC_BLOCKS_PATH=${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks")
    endif()
endif()

if(NOT SKBUILD AND NOT BUNDLE_DIR)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
        "import importlib.util, sys; sys.exit(not importlib.util.find_spec('galois'))"
        RESULT_VARIABLE lacks_galois)
    if(lacks_galois)
        message(NOTICE "${PYTHON_EXECUTABLE} lacks galois, which designing a plan needs. "
                       "After installing, `beamdisc doctor` lists what to add.")
    endif()
endif()
