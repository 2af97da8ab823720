operators:
  quintic: {primes: '5..13', tables: true, points: [-1, 1/3125], traces: [2]}
  domb: {primes: 2..300, points: [1], lfunctions: [-1], scan: {height: 1}}
  apery: {census: 11, special: true}
