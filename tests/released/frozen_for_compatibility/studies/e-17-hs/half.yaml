# The superstructure of bridge E-17-HS, Colorado: by symmetry, the deck, one exterior and one interior girder.
# The paper's availability and hazard results come out with this half model.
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
  exterior:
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
  interior:
    variables: {<<: *girder, rate: *rate}
    limit_state: *shear
    lifetime: {dist: weibull, rate: 0.006, shape: 2.1}
    cost: 40000

correlations:
  - {between: [exterior.fy, interior.fy], rho: 0.7}
  - {between: [exterior.fc, interior.fc], rho: 0.7}
  - {between: [exterior.depth, interior.depth], rho: 0.7}
  - {between: [exterior.model, interior.model], rho: 0.7}
  - {between: [exterior.rate, interior.rate], rho: 0.7}
  - {between: [exterior.t_ini, interior.t_ini], rho: 0.7}
  - {between: [exterior.truck, interior.truck], rho: 0.7}
  - {between: [exterior.impact, interior.impact], rho: 0.7}
  - {between: [exterior.distribution, interior.distribution], rho: 0.7}

system: series(deck, parallel(exterior, interior))

consequences:
  # A year of detours, and 5 million for safety and the environment.
  indirect: detour_cost(adt, detour_km, 365) + time_loss_cost(adt, detour_km, 365) + 5e6
