# `./run deb` builds the Debian package from this.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-beamdisc maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Real-time beam discovery for phased arrays")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3-numpy, python3-scipy, python3-yaml, \
python3-zmq, python3-matplotlib, python3-tqdm, python3-threadpoolctl, python3-numba, \
python3-typing-extensions")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
include(CPack)

# Debian has no galois, so the package carries a private copy, with its licence.
if(BUNDLE_DIR)
    install(DIRECTORY ${BUNDLE_DIR}/ DESTINATION ${GR_PYTHON_DIR}/gnuradio/beamdisc/_bundled
            PATTERN __pycache__ EXCLUDE)
endif()
