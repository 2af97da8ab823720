# The whole of Kuusela, Lathwood, Mosso Rojas and Stepniczka, arXiv:2604.01191.
results: results/paper
paper: true

operators:
  # The comparison with controlledreduction, and the paper's largest table.
  quintic:
    primes: 251,1021,4093,16381,65521,262139,1048573
    tables: true
    points: [-1]

  quartic:
    primes: 251,1021,4093,16381,65521,262139,1048573
    points: [1]

  # The K3 family: trace statistics and CM points.
  domb:
    primes: first:10000
    scan: {height: 250, show: [3, 2/7]}

  # The paramodular form of level 79.
  4.2.5:
    primes: first:10000
    lfunctions: [-1]

  # A rank-two attractor.
  4.3.1:
    primes: first:500
    scan: {height: 30}

memory_figure:
  operator: quintic
  primes: 1009,2003,4001,6007,8009
  native_primes: 32633,262139,1048573
