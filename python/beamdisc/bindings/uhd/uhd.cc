// A module of its own, so that only those with a radio load UHD.
#include "radio/uhd_port.h"

#include <gnuradio/uhd/usrp_block.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

PYBIND11_MODULE(_uhd, m)
{
    namespace py = pybind11;
    using port = gr::beamdisc::uhd_port<uhd::usrp::multi_usrp>;
    using unlocked = py::call_guard<py::gil_scoped_release>;
    py::module::import("gnuradio.uhd");
    py::class_<port, gr::beamdisc::command_port, std::shared_ptr<port>>(m, "UhdPort")
        .def(py::init([](gr::uhd::usrp_block& block, const std::string& bank) {
            return std::make_shared<port>(block.get_device(), bank);
        }))
        .def("product", &port::product, unlocked())
        .def("banks", &port::banks, unlocked())
        .def("set_attribute", &port::set_attribute, unlocked())
        .def("set_source", &port::set_source, unlocked())
        .def("set_voltage", &port::set_voltage, unlocked())
        .def("open_spi", &port::open_spi, unlocked());
}
