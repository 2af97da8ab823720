# The atlas: the L-functions of small conductor in the AESZ database, its special fibres and its topological data.
results: results/census

operators:
  aesz:
    operator: aesz:*
    census: {max_conductor: 10000}
    special: true
    monodromy: true
