# A made-up study with few figures, and with columns of every type.
format: 1
horizon: 8
discount_rate: 0.02
models:
  slab:
    variables:
      truck: {dist: gumbel, mean: 5, cov: 0.1}
    components:
      deck:
        variables: {resistance: {dist: lognormal, mean: 12 - 0.5 * age, std: 1}}
        limit_state: resistance - truck
        cost: 100
    consequences: {indirect: 1e5}
bridges: [{id: "0123"}]
policies:
  fund: {kind: budget, annual: 120, years: 6}
