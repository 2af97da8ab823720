# The L-functions of small conductor in the AESZ database, and its special fibres.
# Put its file of operators beside this one; docs/operators.md says where to get it.
results: results/census

operators:
  aesz:
    operator: aesz-operators.txt:*
    census: {max_conductor: 10000}
    special: true
