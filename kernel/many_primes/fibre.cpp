// The two paths for one point at many primes, compiled apart from the bindings.
#include "many_primes/forest.hpp"
#include "many_primes/prime_loop.hpp"

namespace pfl {
namespace {

template <int W>
Buffer<i64> in_words(const FibreProblem& problem, std::size_t tree_bytes, const Lanes& lanes, Control& control) {
    PartialSums<W> sums(problem);
    if (tree_bytes)
        Forest<W>(problem, tree_bytes, lanes, control, sums).run();
    else
        sums_by_loop(problem, lanes, control, sums);
    control.stand_at(1);
    return sums.coefficients(control);
}

}  // namespace

Buffer<i64> fibre_residues(const FibreProblem& problem, std::size_t tree_bytes, const Lanes& lanes, Control& control) {
    if (problem.primes.empty()) return Buffer<i64>(0);
    const bool one_word = problem.digits * std::log2(double(problem.primes.back())) < 62;
    return one_word ? in_words<1>(problem, tree_bytes, lanes, control)
                    : in_words<3>(problem, tree_bytes, lanes, control);
}

}  // namespace pfl
