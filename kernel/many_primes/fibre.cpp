// The two paths for one point at many primes, compiled apart from the bindings.
#include "many_primes/forest.hpp"
#include "many_primes/prime_loop.hpp"

namespace pfl {
namespace {

template <int W>
Buffer<i64> in_words(const FibreProblem& problem, const ForestPlan* forest, const Lanes& lanes, Control& control) {
    PartialSums<W> sums(problem);
    if (forest)
        Forest<W>(problem, *forest, lanes, control, sums).run();
    else
        sums_by_loop(problem, lanes, control, sums);
    control.stand_at(1);
    return sums.coefficients(control);
}

}  // namespace

int forest_digit_bits(std::size_t room, std::size_t terms, u64 last_step) {
    for (int bits = most_digit_bits; bits >= least_digit_bits; --bits)
        if (products_are_exact(bits, room, terms) && blocks_are_exact(bits, last_step)) return bits;
    return 0;
}

Buffer<i64> fibre_residues(const FibreProblem& problem, const ForestPlan* forest, const Lanes& lanes,
                           Control& control) {
    if (problem.primes.empty()) return Buffer<i64>(0);
    const bool one_word = problem.digits * std::log2(double(problem.primes.back())) < 62;
    return one_word ? in_words<1>(problem, forest, lanes, control) : in_words<3>(problem, forest, lanes, control);
}

}  // namespace pfl
