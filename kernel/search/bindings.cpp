// The bindings of the sieve.
#include "bindings.hpp"

#include "search/sieve.hpp"

namespace pfl {
namespace {

// The series of a prime's options, laid out for the lanes.
struct Options {
    explicit Options(Array<double, 2> given)
        : powers(given.shape(0)),
          count(given.shape(1)),
          stride((count + SieveLevel::group - 1) / SieveLevel::group * SieveLevel::group),
          series(powers * stride) {
        for (std::size_t k = 0; k < powers; ++k) std::copy_n(given.data() + k * count, count, &series[k * stride]);
    }

    std::size_t powers, count, stride;
    Buffer<double> series;
};

// The fields of a `SieveLevel`, with the columns above it.
struct Level {
    Level(const Options& options, std::size_t above, const std::vector<std::vector<std::uint32_t>>& sources,
          std::vector<double> column_bounds, std::size_t tests)
        : columns_above(above), bounds(std::move(column_bounds)) {
        bool fits = !sources.empty() && bounds.size() == sources.size();
        for (const auto& column : sources) {
            fits &= column.size() <= options.powers;
            for (std::uint32_t place : column) places.push_back(place), fits &= place < above;
            ends.push_back(std::uint32_t(places.size()));
        }
        if (!fits) throw std::invalid_argument("the columns do not fit the options");
        view = {options.count,         options.stride, sources.size(), tests,
                options.series.data(), places.data(),  ends.data(),    bounds.data()};
    }

    Level(const Level&) = delete;

    std::size_t columns_above;
    std::vector<std::uint32_t> places, ends;
    std::vector<double> bounds;
    SieveLevel view;
};

template <class T>
auto as_array(const std::vector<T>& values, std::initializer_list<std::size_t> shape) {
    Buffer<T> buffer(values.size(), false);
    std::copy(values.begin(), values.end(), buffer.data());
    return to_numpy(std::move(buffer), shape);
}

nb::tuple sieve(const std::vector<const Level*>& levels, Array<double, 2> values, double most_products,
                std::size_t most_passing, const std::string& vector_path) {
    std::vector<SieveLevel> views;
    std::size_t columns = values.shape(0);
    for (const Level* level : levels) {
        if (level->columns_above != columns) throw std::invalid_argument("the levels do not follow each other");
        columns = views.emplace_back(level->view).columns;
    }
    if (views.empty()) throw std::invalid_argument("a sieve needs a prime");
    const Lanes& lanes = lanes_named(vector_path);
    const SieveResult result = without_gil(1, nb::none(), [&](Control& control) {
        return Sieve(views, values.shape(1), lanes, control).run(values.data(), most_products, most_passing);
    });
    const std::size_t count = result.choices.size() / views.size();
    return nb::make_tuple(as_array(result.choices, {count, views.size()}),
                          as_array(result.values, {count, columns, values.shape(1)}), result.products,
                          result.is_complete);
}

}  // namespace

void bind_sieve(nb::module_& module) {
    nb::class_<Options>(module, "SieveOptions").def(nb::init<Array<double, 2>>());
    nb::class_<Level>(module, "SieveLevel")
        .def(nb::init<const Options&, std::size_t, const std::vector<std::vector<std::uint32_t>>&, std::vector<double>,
                      std::size_t>(),
             nb::keep_alive<1, 2>());
    module.def("sieve", &sieve);
}

}  // namespace pfl
