# The three-component systems A to D of Barone and Frangopol, "Reliability, risk and lifetime distributions as
# performance indicators for life-cycle maintenance of deteriorating structures". Forces are in kN.
format: 1
title: Four systems of three components
horizon: 50

models:
  A: &system
    parameters: {rho: 0}              # the correlation of the components
    dependence: rho
    consequences: {indirect: 1e6}
    components:
      c1:
        variables:                    # area in cm2 x yield stress in MPa / 10
          resistance: {dist: lognormal, mean: 3.0 * 25 * 0.997**age, std: 3.0 * 1.003**age}
          load: &load {dist: lognormal, mean: 55 * 1.0002**t, cov: 0.05}
        limit_state: resistance - load
        lifetime: {dist: weibull, rate: 0.006, shape: 2.0}
        cost: 1e4
      c2:
        variables:
          resistance: {dist: lognormal, mean: 3.1 * 25 * 0.997**age, std: 3.1 * 1.003**age}
          load: *load
        limit_state: resistance - load
        lifetime: {dist: weibull, rate: 0.008, shape: 2.2}
        cost: 1e4
      c3:
        variables:
          resistance: {dist: lognormal, mean: 2.9 * 25 * 0.999**age, std: 2.9 * 1.001**age}
          load: *load
        limit_state: resistance - load
        lifetime: {dist: weibull, rate: 0.003, shape: 1.4}
        cost: 1e5
    system: series(c1, c2, c3)
  B:
    <<: *system
    system: parallel(c1, c2, c3)
  C:
    <<: *system
    system: series(parallel(c1, c2), c3)
  D:
    <<: *system
    system: series(c1, parallel(c2, c3))    # assumed: the paper shows D only in a figure

bridges:
  - {id: A, model: A}
  - {id: B, model: B}
  - {id: C, model: C}
  - {id: D, model: D}

scenarios:                            # `base` has independent components
  correlated: {rho: 1}

policies:
  beta_3.5: {kind: threshold, indicator: reliability, limit: 3.5}
  beta_4.0: {kind: threshold, indicator: reliability, limit: 4.0}
  risk_261: {kind: threshold, indicator: risk, limit: 261}          # the risk at beta 3.5
  availability_0.94: {kind: threshold, indicator: availability, limit: 0.94}
  hazard_0.002: {kind: threshold, indicator: hazard, limit: 2e-3}
