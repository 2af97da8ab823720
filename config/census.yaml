# The L-functions of small conductor in the AESZ database, and its special fibres.
results: results/census

operators:
  aesz:
    operator: aesz:*
    census: {max_conductor: 10000}
    special: true
