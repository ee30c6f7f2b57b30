# The superstructure of bridge E-17-HS, Colorado: a reinforced concrete deck on four T-girders.
# From Barone and Frangopol, with the data of Akgul (2002). The limit states hold in US units (in2, ksi, kip, kip-ft).
parameters:
  adt: 400                  # vehicles a day
  detour_km: 10
  corrosion: 1              # a factor on every corrosion rate
  load_growth: 0.002        # a year; assumed

variables:
  # Assumed: the paper gives no truck loads.
  truck_moment: {dist: lognormal, mean: "1.35 * traffic_growth(load_growth, t)", cov: 0.1}

components:
  deck:
    variables:
      fy: &fy {dist: lognormal, mean: 309 / 6.894757, std: 34 / 6.894757}         # MPa to ksi
      fc: &fc {dist: lognormal, mean: 19 / 6.894757, std: 3.4 / 6.894757}
      depth: &depth {dist: lognormal, mean: 1, std: 0.02}                         # uncertainty of the bars' depth
      model: &model {dist: lognormal, mean: 1.02, std: 0.06}                      # and of the model
      rate: &rate {dist: lognormal, mean: 0.076 * corrosion, std: 0.002}          # mm of diameter a year
      t_ini: &t_ini {dist: lognormal, mean: 9.96, std: 4.75}                      # years until corrosion starts
      area: bar_area(bar_diameter(26, rate, age, t_ini)) / 25.4**2                # one equivalent bar, in2
    limit_state:
      flexure: 0.4323 * area * fy * depth * model - 4.085e-3 * (area * fy)**2 * model / fc - 5.287 * truck_moment
    lifetime: {dist: weibull, rate: 0.008, shape: 2.4}
    cost: 100000
  g1: &exterior
    variables: &girder
      fy: *fy
      fc: *fc
      depth: *depth
      model: *model
      rate: {dist: lognormal, mean: 0.15 * corrosion, std: 0.002}
      t_ini: *t_ini
      truck: {dist: lognormal, mean: "33 * traffic_growth(load_growth, t)", cov: 0.1}     # assumed
      impact: {dist: lognormal, mean: 1.15, std: 0.12}
      distribution: {dist: lognormal, mean: 1.44, std: 0.18}
      area: bar_area(bar_diameter(18, rate, age, t_ini)) / 25.4**2
    limit_state: &shear
      shear: (30.925 * sqrt(fc) + 5.093 * area * fy) * depth * model - truck * impact * distribution
    lifetime: {dist: weibull, rate: 0.008, shape: 2.3}
    cost: 40000
  g2: &interior
    variables: {<<: *girder, rate: *rate}
    limit_state: *shear
    lifetime: {dist: weibull, rate: 0.006, shape: 2.1}
    cost: 40000
  g3: *interior
  g4: *exterior

correlations:
  - {between: [g1.fy, g2.fy, g3.fy, g4.fy], rho: 0.7}
  - {between: [g1.fc, g2.fc, g3.fc, g4.fc], rho: 0.7}
  - {between: [g1.depth, g2.depth, g3.depth, g4.depth], rho: 0.7}
  - {between: [g1.model, g2.model, g3.model, g4.model], rho: 0.7}
  - {between: [g1.rate, g2.rate, g3.rate, g4.rate], rho: 0.7}
  - {between: [g1.t_ini, g2.t_ini, g3.t_ini, g4.t_ini], rho: 0.7}
  - {between: [g1.truck, g2.truck, g3.truck, g4.truck], rho: 0.7}
  - {between: [g1.impact, g2.impact, g3.impact, g4.impact], rho: 0.7}
  - {between: [g1.distribution, g2.distribution, g3.distribution, g4.distribution], rho: 0.7}

system: series(deck, adjacent(2, g1, g2, g3, g4))

consequences:
  # A year of detours, and 5 million for safety and the environment.
  indirect: detour_cost(adt, detour_km, 365) + time_loss_cost(adt, detour_km, 365) + 5e6
