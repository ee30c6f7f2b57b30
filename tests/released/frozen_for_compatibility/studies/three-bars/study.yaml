# When to inspect three corroding bars in series, in parallel and mixed: the front of cost against failure rate.
# From Barone, Frangopol and Soliman, "Optimization of life-cycle maintenance of deteriorating bridges considering
# expected annual system failure rate and expected cumulative cost". Forces are in kN, and costs have no unit.
format: 1
title: Two inspections of three bars
horizon: 40

models:
  series: &bars
    parameters:
      shared: 0                       # 0: each bar has its own load; 1: one load for all. The paper does not say
    variables:
      fy: {dist: lognormal, mean: 250, cov: 0.04}         # MPa; one yield stress for all three
      common_load: &load {dist: normal, mean: 60 * 1.0002**t, cov: 0.05}
    components:
      c1: &bar
        variables:                    # cm2; the mean falls and the scatter grows with age (Eq. 11)
          area: {dist: normal, mean: 3.0 * 0.998**age, std: 0.03 * 3.0 * 1.002**age}
          own_load: *load
        limit_state: area * fy / 10 - where(shared, common_load, own_load)
        cost: 100                     # of essential maintenance, the action replace_c1
      c2:
        <<: *bar
        variables:
          area: {dist: normal, mean: 2.9 * 0.9995**age, std: 0.03 * 2.9 * 1.0005**age}
          own_load: *load
      c3:
        <<: *bar
        variables:
          area: {dist: normal, mean: 3.1 * 0.997**age, std: 0.03 * 3.1 * 1.003**age}
          own_load: *load
    system: series(c1, c2, c3)
    actions:                          # preventive maintenance stops the loss of area for five years
      protect_c1: &protect {effect: pause, years: 5, components: [c1], cost: 10}
      protect_c2: {<<: *protect, components: [c2]}
      protect_c3: {<<: *protect, components: [c3]}
  series_parallel:
    <<: *bars
    system: series(parallel(c1, c2), c3)
  parallel:
    <<: *bars
    system: parallel(c1, c2, c3)

bridges:
  - {id: series, model: series}
  - {id: series-parallel, model: series_parallel}
  - {id: parallel, model: parallel}

scenarios:
  shared_load: {shared: 1}

policies:
  # The plans of the paper's Table 2, which it gives for the series, the mixed and the parallel system in turn.
  years_21_27:
    <<: &inspection
      kind: inspection
      accuracy: 1.3                   # the estimate scatters 1.3 times as widely as the area itself
      cost: 1
      rules:                          # replace a bar that measures under 90% of its first area; protect it under 98%
        - {component: c1, measure: area, below: {replace_c1: 0.90, protect_c1: 0.98}}
        - {component: c2, measure: area, below: {replace_c2: 0.90, protect_c2: 0.98}}
        - {component: c3, measure: area, below: {replace_c3: 0.90, protect_c3: 0.98}}
    years: [21, 27]
  years_19_28: {<<: *inspection, years: [19, 28]}
  years_10_30: {<<: *inspection, years: [10, 30]}
  # Every pair of years at least five apart is tried; the table `pareto` holds those that no other pair beats.
  front: {<<: *inspection, count: 2, min_gap: 5}
