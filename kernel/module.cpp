// The Python bindings.
#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>

#include <string>

#include "arithmetic/sums.hpp"
#include "bindings.hpp"
#include "many_primes/fibre.hpp"
#include "many_primes/loop_bound.hpp"
#include "many_primes/tables.hpp"
#include "one_prime/window.hpp"
#include "system/system.hpp"
#include "text/csv.hpp"

using namespace pfl;

namespace {

template <int N>
using Constant = std::integral_constant<int, N>;

// The fastest first.
std::vector<const Lanes*> supported_lanes() {
    std::vector<const Lanes*> lanes;
#ifdef PFL_X86
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) lanes.push_back(&avx512_lanes);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) lanes.push_back(&avx2_lanes);
#endif
    lanes.push_back(&portable_lanes);
    return lanes;
}

// Calls work(order, words) with both as compile-time constants.
template <class Work>
auto dispatch(const Problem& problem, Work work) {
    auto with_order = [&](auto order) {
        constexpr int most_words = (decltype(order)::value + 1) / 2;
        if (problem.words() == 1) return work(order, Constant<1>());
        if constexpr (most_words >= 2)
            if (problem.words() == 2) return work(order, Constant<2>());
        if constexpr (most_words >= 3)
            if (problem.words() == 3) return work(order, Constant<3>());
        throw std::invalid_argument("the precision exceeds the kernel's words");
    };
    switch (problem.order) {
        case 2:
            return with_order(Constant<2>());
        case 3:
            return with_order(Constant<3>());
        case 4:
            return with_order(Constant<4>());
        case 5:
            return with_order(Constant<5>());
    }
    throw std::invalid_argument("the order must be 2, 3, 4 or 5");
}

template <int B>
Buffer<i64> period_terms(const Problem& problem, Control& control) {
    if (problem.words() != 1) throw std::invalid_argument("periods are returned in one word");
    PeriodStream<B, 1> stream(problem);
    Buffer<i64> terms((problem.degree + 1) * B * B);
    stream.run(control, [&](u64 first, int count, auto) {
        for (int t = 0; t < count; ++t)
            for (int cell = 0; cell < B * B; ++cell)
                terms[(first + t) * B * B + cell] =
                    i64(stream.series(cell / B, cell % B)[t][0] % stream.ring.modulus[0]);
    });
    return terms;
}

// Neighbours share a vector where they can.
std::vector<Buffer<i64>> tables_of(const std::vector<Problem>& problems, bool with_a2, const Lanes& lanes,
                                   Control& control) {
    std::vector<Buffer<i64>> tables;
    while (tables.size() < problems.size()) {
        const Problem& problem = problems[tables.size()];
        const Problems mates = lane_mates(problems, tables.size(), lanes);
        dispatch(problem, [&](auto order, auto words) {
            constexpr int B = decltype(order)::value, W = decltype(words)::value;
            if (mates.empty()) return tables.push_back(table_residues<B, W>(problem, with_a2, lanes, control));
            for (auto& table : tables_in_lanes<B, W>(mates, with_a2, lanes, control))
                tables.push_back(std::move(table));
        });
    }
    return tables;
}

}  // namespace

const Lanes& pfl::lanes_named(const std::string& name) {
    for (const Lanes* lanes : supported_lanes())
        if (name.empty() || name == lanes->name) return *lanes;
    throw std::invalid_argument("this processor cannot run the vector code " + name);
}

NB_MODULE(_kernel, module) {
    // A command freezes the collector before it exits, so objects in cycles are never freed.
    nb::set_leak_warnings(false);
    nb::exception<Inconsistent>(module, "Inconsistent");

    using Matrices = std::vector<std::vector<std::vector<Integer>>>;
    nb::class_<Problem>(module, "Problem")
        .def(nb::init<u64, int, int, bool, u64, u64, int, i64, std::vector<std::vector<std::vector<i64>>>, Matrices,
                      Matrices, std::vector<Integer>, std::vector<std::vector<Integer>>>(),
             nb::arg("p"), nb::arg("order"), nb::arg("digits"), nb::arg("graded"), nb::arg("degree"), nb::arg("tail"),
             nb::arg("limb_digits"), nb::arg("divisor"), nb::arg("coefficients"), nb::arg("basis"), nb::arg("left"),
             nb::arg("denominator"), nb::arg("first_inverse"));

    using LongMatrix = std::vector<std::vector<LongInteger>>;
    module.attr("LEAST_ROOM") = LongFourier::least_length;
    nb::class_<FibreProblem>(module, "FibreProblem")
        .def(nb::init<int, int, LongMatrix, LongInteger, LongInteger, std::vector<LongMatrix>, std::vector<LongInteger>,
                      std::vector<u64>, std::vector<u64>, std::vector<std::vector<Integer>>>(),
             nb::arg("digits"), nb::arg("terms"), nb::arg("coefficients"), nb::arg("numerator"), nb::arg("denominator"),
             nb::arg("left"), nb::arg("poles"), nb::arg("primes"), nb::arg("degrees"), nb::arg("initials"));
    nb::class_<ForestPlan>(module, "ForestPlan")
        .def(nb::init<std::vector<LongMatrix>, LongMatrix, LongMatrix, u64, int, std::size_t, std::vector<int>>(),
             nb::arg("basis"), nb::arg("first_state"), nb::arg("block"), nb::arg("block_steps"), nb::arg("digit_bits"),
             nb::arg("block_room"), nb::arg("heights"));

    module.def(
        "fibre",
        [](const FibreProblem& problem, const ForestPlan* forest, int threads, const std::string& vector_path,
           nb::handle progress) {
            const Lanes& lanes = lanes_named(vector_path);
            auto residues = without_gil(
                threads, progress, [&](Control& control) { return fibre_residues(problem, forest, lanes, control); });
            return to_numpy(std::move(residues), {problem.primes.size(), 3});
        },
        nb::arg("problem"), nb::arg("forest").none(), nb::arg("threads"), nb::arg("vector_path"),
        nb::arg("progress").none());

    nb::class_<SystemProblem>(module, "SystemProblem")
        .def(nb::init<u64, int, int, int, std::vector<int>, std::vector<i64>, i64, std::vector<std::array<int, 2>>,
                      WordList, std::vector<std::array<int, 3>>, WordList, int, std::vector<u64>, u64, u64, WordList,
                      std::vector<u64>, WordList>(),
             nb::arg("p"), nb::arg("order"), nb::arg("digits"), nb::arg("kept"), nb::arg("start"), nb::arg("exponents"),
             nb::arg("denominator"), nb::arg("links"), nb::arg("link_values"), nb::arg("cells"),
             nb::arg("coefficients"), nb::arg("divisions"), nb::arg("shifts"), nb::arg("length"),
             nb::arg("stored_blocks"), nb::arg("points"), nb::arg("point_terms"), nb::arg("weights"));
    nb::class_<SystemTable>(module, "SystemTable")
        .def(nb::init<WordList, bool, int, int, u64, WordList, int, int, std::vector<u64>>(), nb::arg("left"),
             nb::arg("tail"), nb::arg("level"), nb::arg("digits"), nb::arg("offset"), nb::arg("denominator"),
             nb::arg("coefficients"), nb::arg("total"), nb::arg("whole_at"));
    nb::class_<SystemSeries>(module, "SystemSeries");
    module.def("residue_words", &residue_words);

    module.def(
        "system_series",
        [](const SystemProblem& problem, nb::handle progress) {
            auto series = without_gil(1, progress, [&](Control& control) { return system_series(problem, control); });
            const std::size_t blocks = (problem.length + problem.p - 1) / problem.p;
            const std::size_t count = problem.sum_count(residue_words(problem.p, problem.digits));
            const std::size_t cells = count * blocks * problem.order * problem.order;
            auto sums = to_numpy(std::move(series.sums), {cells, std::size_t(residue_words(problem.p, problem.kept))});
            return nb::make_tuple(sums, std::move(series));
        },
        nb::arg("problem"), nb::arg("progress").none());

    module.def("lines_at_once", [](const SystemProblem& problem, const std::string& vector_path) {
        return lines_at_once(problem, lanes_named(vector_path));
    });

    module.def("folded_lines", [](const std::vector<SystemProblem>& problems, const std::vector<WordList>& lefts,
                                  const std::string& vector_path) {
        const Lanes& lanes = lanes_named(vector_path);
        nb::list result;
        for (SystemSeries& series :
             without_gil(1, nb::none(), [&](Control&) { return folded_lines(problems, lefts, lanes); }))
            result.append(nb::cast(std::move(series)));
        return result;
    });

    module.def(
        "system_table",
        [](const SystemSeries& series, const SystemTable& table, int threads, const std::string& vector_path,
           nb::handle progress) {
            const Lanes& lanes = lanes_named(vector_path);
            auto rows = without_gil(threads, progress,
                                    [&](Control& control) { return system_table(series, table, lanes, control); });
            const std::size_t count = table.coefficients, cells = table.whole_at.size() * series.order * series.order;
            const std::size_t total = residue_words(series.p, table.total),
                              words = residue_words(series.p, table.digits);
            return nb::make_tuple(to_numpy(std::move(rows.polynomials), {series.p, count, total}),
                                  to_numpy(std::move(rows.matrices), {cells, words}));
        },
        nb::arg("series"), nb::arg("table"), nb::arg("threads"), nb::arg("vector_path"), nb::arg("progress").none());

    // The kernel's own rules, for the cost model. A table correlates sequences of (p - 1) / 2 terms.
    module.def("forest_digit_bits", &forest_digit_bits);
    module.def("loop_is_exact", &loop_is_exact);
    module.def("digit_parts", &DigitCorrelator::parts);
    module.def("transform_length", [](u64 p) { return correlation_length(p / 2); });
    module.def("transform_primes",
               [](u64 p, int digits) { return correlation_primes(p / 2, digits * std::log2(double(p))); });

    module.def("vector_paths", [] {
        std::vector<std::string> names;
        for (const Lanes* lanes : supported_lanes()) names.emplace_back(lanes->name);
        return names;
    });

    module.def("periods", [](const Problem& problem) {
        auto terms = without_gil(1, nb::none(), [&](Control& control) {
            return dispatch(problem,
                            [&](auto order, auto) { return period_terms<decltype(order)::value>(problem, control); });
        });
        return to_numpy(std::move(terms), {problem.degree + 1, std::size_t(problem.order), std::size_t(problem.order)});
    });

    module.def(
        "matrices",
        [](const Problem& problem, const std::vector<u64>& points, const std::string& vector_path,
           nb::handle progress) {
            const Lanes& lanes = lanes_named(vector_path);
            return without_gil(1, progress, [&](Control& control) {
                return dispatch(problem, [&](auto order, auto words) {
                    return matrices_at<decltype(order)::value, decltype(words)::value>(problem, points, lanes, control);
                });
            });
        },
        nb::arg("problem"), nb::arg("points"), nb::arg("vector_path"), nb::arg("progress").none());

    module.def(
        "tables",
        [](const std::vector<Problem>& problems, bool with_a2, int threads, const std::string& vector_path,
           nb::handle progress) {
            const Lanes& lanes = lanes_named(vector_path);
            auto tables = without_gil(threads, progress,
                                      [&](Control& control) { return tables_of(problems, with_a2, lanes, control); });
            nb::list result;
            for (std::size_t k = 0; k < tables.size(); ++k)
                result.append(to_numpy(std::move(tables[k]), {problems[k].p, std::size_t(with_a2 ? 3 : 1)}));
            return result;
        },
        nb::arg("problems"), nb::arg("with_a2"), nb::arg("threads"), nb::arg("vector_path"),
        nb::arg("progress").none());

    module.def("lane_mates", [](const std::vector<Problem>& problems, const std::string& vector_path) {
        return problems.empty() ? 0 : lane_mates(problems, 0, lanes_named(vector_path)).size();
    });

    module.def("csv_rows", [](Array<i64> p, Array<i64> phi, std::vector<std::string> points, Array<std::uint8_t> status,
                              std::vector<std::string> statuses, std::vector<bool> has_factor,
                              const std::vector<Array<i64, 2>>& lower, Array<std::int8_t> sign,
                              std::vector<std::pair<int, int>> later, std::map<std::size_t, std::string> apart) {
        CsvRows rows{p.size(),   p.data(), phi.data(),  points, status.data(), statuses,
                     has_factor, {},       sign.data(), later,  apart};
        bool fits = phi.size() == p.size() && status.size() == p.size() && sign.size() == p.size();
        for (const auto& column : lower) {
            rows.lower.push_back({column.data(), column.shape(1)});
            fits &= column.shape(0) == p.size();
        }
        if (!fits) throw std::invalid_argument("the columns differ in length");
        const auto [text, length] = without_gil(1, nb::none(), [&](Control&) { return CsvWriter(rows).text(); });
        return nb::str(text.data(), length);
    });

    module.def("doubtful_rows", [](Array<i64, 2> rows) {
        if (rows.shape(1) != 3) throw std::invalid_argument("a row has a1 and the two words of a2");
        return doubtful_rows(rows.data(), rows.shape(0));
    });

    bind_sieve(module);

    module.def("cubic_sum", [](u64 p) {
        return without_gil(1, nb::none(), [&](Control& control) { return cubic_sum(p, control); });
    });

    module.def("harmonic_sum", [](u64 p, int digits) {
        return without_gil(1, nb::none(), [&](Control& control) {
            return digits * std::log2(double(p)) < 62 ? harmonic_sum<1>(p, digits, control)
                                                      : harmonic_sum<2>(p, digits, control);
        });
    });

    module.def("legendre_symbols", [](const std::vector<u64>& differences, u64 p) {
        return to_numpy(without_gil(1, nb::none(), [&](Control&) { return legendre_symbols(differences, p); }), {p});
    });
}
