# A small made-up study to change into your own: a corroding deck on two girders, under growing traffic.
# Check it with `lcma check study.yaml`, and run it with `lcma run study.yaml`.
format: 1
title: Twin-girder bridges
currency: USD
horizon: 60                 # results for years 0 to 60
discount_rate: 0.02

models:
  twin_girder:              # a kind of bridge; forces are in kN, lengths in mm
    parameters:             # numbers that may differ from bridge to bridge
      adt: 400              # vehicles a day
      cover: 40             # concrete over the bars
      corrosion_rate: 0.08  # mm of bar diameter a year

    variables:              # drawn once for the whole bridge; t is the year of the study
      truck: {dist: gumbel, mean: 55 * 1.002**t, cov: 0.1}

    components:
      deck:
        variables:          # its own; `age` is its deterioration clock, which maintenance changes
          fy: {dist: lognormal, mean: 309, std: 34}                # MPa
          diffusion: {dist: lognormal, mean: 30, cov: 0.4}         # mm2 a year
          surface: {dist: lognormal, mean: 6.9, cov: 0.1}          # kg of chloride a m3
          critical: {dist: lognormal, mean: 1.5, cov: 0.15}
          t_ini: chloride_initiation(cover, diffusion, surface, critical)       # Fick's law
          diameter: bar_diameter(26, corrosion_rate, age, t_ini)
        limit_state: 6e-4 * diameter**2 * fy - truck               # it fails below 0
        lifetime: {dist: weibull, rate: 0.008, shape: 2.4}         # for availability and hazard
        cost: 100000                                               # to replace it
      g1: &girder
        variables:
          resistance: {dist: lognormal, mean: 120 * 0.997**age, cov: 0.1}
        limit_state: resistance - truck
        lifetime: {dist: weibull, rate: 0.006, shape: 2.1}
        cost: 40000
      g2: *girder           # the same as g1

    correlations:
      - {between: [g1.resistance, g2.resistance], rho: 0.7}
    system: series(deck, parallel(g1, g2))                         # the deck fails, or both girders
    consequences:
      indirect: 5e6 + detour_cost(adt, 10, 365) + time_loss_cost(adt, 10, 365)
    actions:                # beside replace_deck, replace_g1 and replace_g2
      cathodic: {effect: pause, years: 10, components: [deck], cost: 15000}

bridges:                    # or the path of a table with these columns
  - {id: North, age: 0, adt: 900}
  - {id: South, age: 15, cover: 30}

policies:                   # `none`, no maintenance, is always computed too
  safe: {kind: threshold, indicator: reliability, limit: 3.0}
  protected: {kind: fixed, actions: [{action: cathodic, every: 20, start: 10}]}
  cheapest: {kind: optimal, indicator: reliability, limit: 3.0, step: 5}

scenarios:                  # `base` is always computed too
  salty: {corrosion_rate: 0.15}
