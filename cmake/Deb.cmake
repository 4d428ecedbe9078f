# SPDX-License-Identifier: GPL-3.0-or-later
# The Debian package; scripts/build-deb makes it.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-coop developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks, a NumPy interface and the gr_coop command for networks in which
several relays forward a burst at the same time.")

# The libraries' package names carry GNU Radio's exact version, and so tie the package to it.
# This also adds libhackrf and SoapySDR, if the modules that need them were built.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_minor "0${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "python3 (>= 3.${PYTHON_VERSION_MINOR})" "python3 (<< 3.${next_minor})" gnuradio
    python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-zfec
    python3-cloudpickle python3-joblib python3-soapysdr)
if(PYTHON_VERSION_MINOR LESS 11)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python3-tomli")
endif()
# Companion needs the first to start, and a rehearsal the second for its USRPs.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, uhd-soapysdr")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS
    gnuradio-dev python3-distributed python3-h5py python3-sigmf uhd-host
    soapysdr-module-bladerf soapysdr-module-hackrf soapysdr-module-lms7 soapysdr-module-rtlsdr)

set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    ${PROJECT_SOURCE_DIR}/cmake/deb/postinst ${PROJECT_SOURCE_DIR}/cmake/deb/prerm)
if(CMAKE_INSTALL_PREFIX STREQUAL /usr)
    install(FILES LICENSE TYPE DOC RENAME copyright)
endif()
include(CPack)
