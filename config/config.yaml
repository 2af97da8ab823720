# The default study. docs/config.md explains every key.
results: results

operators:
  quintic:
    operator: 4.1.1
    primes: 5..1000
    tables: true
    points: [-1, 1/7]
    special: true

  quartic:
    primes: 5..1000
    tables: true
    points: [1]

  domb:
    operator: theta^3 - 2z(2theta+1)(5theta^2+5theta+2) + 64z^2(theta+1)^3
    primes: 5..4000
    scan: {height: 10, show: [3, 2/7]}

  4.2.5:
    primes: 2..4000
    lfunctions: [-1]

  4.3.1:
    primes: 5..2000
    scan: {height: 10}
    special: true

  apery:
    primes: 2..1000
    lfunctions: [3]

  sextic:
    primes: 7..4000
    points: [-1]

  bicubic:
    primes: 5..31
    tables: true
    points: [[1, 2]]
