// The vector code, compiled once for each instruction set and always with -ffp-contract=off.
#include "lanes/lanes_fourier.hpp"
#include "lanes/lanes_long.hpp"
#include "lanes/lanes_primes.hpp"
#include "lanes/lanes_sieve.hpp"
#include "lanes/lanes_transform.hpp"

// Two lanes are slower than the scalar recurrences.
#if PFL_WIDTH > 2
#include "lanes/lanes_lines.hpp"
#include "lanes/lanes_wave.hpp"
#define PFL_WAVE fold_lines, advance_wave, weigh
#else
#define PFL_WAVE nullptr, nullptr, nullptr
#endif

namespace pfl {

const Lanes PFL_LANES = {PFL_NAME,
                         width,
                         prepare,
                         load,
                         spectrum,
                         correlate,
                         eliminate,
                         normalise,
                         spectrum_of_digits,
                         digits_of_spectrum,
                         multiply_spectra,
                         evaluate,
                         digit_spectra,
                         correlate_digits,
                         advance_primes,
                         screen,
                         PFL_WAVE};

}  // namespace pfl
