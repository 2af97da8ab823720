// What the files of bindings share. Every long call releases the GIL and answers Ctrl-C.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "arithmetic/buffer.hpp"
#include "arithmetic/control.hpp"
#include "lanes/lanes.hpp"

namespace nb = nanobind;

namespace pfl {

// The fastest if the name is empty.
const Lanes& lanes_named(const std::string& name);

void bind_sieve(nb::module_& module);

template <class Work>
auto without_gil(int threads, nb::handle progress, Work work) {
    Control control(threads, [progress](double fraction) {
        nb::gil_scoped_acquire gil;
        if (PyErr_CheckSignals()) throw nb::python_error();
        if (!progress.is_none()) progress(fraction);
    });
    nb::gil_scoped_release release;
    return work(control);
}

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(Buffer<T> buffer, std::initializer_list<std::size_t> shape) {
    auto* kept = new Buffer<T>(std::move(buffer));
    nb::capsule owner(kept, [](void* pointer) noexcept { delete static_cast<Buffer<T>*>(pointer); });
    return nb::ndarray<nb::numpy, T>(kept->data(), shape, owner);
}

template <class T, int Dimensions = 1>
using Array = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig>;

}  // namespace pfl
