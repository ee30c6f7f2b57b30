# The superstructure of bridge E-17-AH, Colorado: a concrete deck on nine steel girders, or five by symmetry.
# The statistics are the paper's Table 3, taken as lognormal (assumed). Dead load is left out, as in the paper.
parameters:
  load_growth: 0.002        # a year; assumed

variables:                  # one draw for all girders
  steel_fy: {dist: lognormal, mean: 252, std: 29}         # MPa
  impact: {dist: lognormal, mean: 1.14, std: 0.114}
  girder_model: &model {dist: lognormal, mean: 1, std: 0.1}
  # Assumed: the year's largest moment in kN m has the mean of one wheel line of an HS20 truck on a span of 13.3 m.
  girder_moment: {dist: gumbel, mean: "348 * traffic_growth(load_growth, t)", cov: 0.12}

components:
  deck:                     # Eq. 22 holds in US units (in2, ksi, kip-ft), for a strip with two bars
    variables:
      fy: {dist: lognormal, mean: 386 / 6.894757, std: 42 / 6.894757}             # MPa to ksi
      fc: {dist: lognormal, mean: 19 / 6.894757, std: 3.4 / 6.894757}
      model: *model
      diameter: {dist: lognormal, mean: 15.9, std: 0.47}                          # mm
      i_corr: {dist: lognormal, mean: 2.49, std: 0.29}
      t_ini: {dist: lognormal, mean: 19.6, std: 7.51}                             # years until corrosion starts
      area: bar_area(bar_diameter(diameter, 0.0203 * i_corr, age, t_ini), count=2) / 25.4**2
      # Assumed: the mean is the live moment that the new deck may just carry by load factor design,
      # 0.9 x 16.05 / 2.17, where 16.05 is Eq. 22's capacity with 50 ksi bars and 3 ksi concrete.
      moment: {dist: gumbel, mean: "6.66 * traffic_growth(load_growth, t)", cov: 0.12}
    limit_state:
      flexure: (0.563 * area * fy - (area * fy)**2 / (244.8 * fc)) * model - moment
    cost: 225600
  g1: &girder               # the exterior girder
    variables: &corroding
      # Assumed: unpainted carbon steel in a town loses 0.08 mm from each face in its first year, and less later.
      first_year: {dist: lognormal, mean: 0.08, cov: 0.4}
      # Assumed: a rolled beam 835 mm deep. Its 6.7e6 mm3 meet the 6.4e6 that load factor design asks of 228 MPa steel
      # under that truck and a dead moment of 257 kN m.
      modulus: plastic_modulus(835, 292, 18.8, 14.0, steel_penetration(first_year, 0.6, age))
      share: {dist: lognormal, mean: 0.982, std: 0.122}                           # of a wheel line
    limit_state:
      flexure: modulus * steel_fy * girder_model / 1e6 - share * impact * girder_moment
  g2:
    <<: *girder
    variables: {<<: *corroding, share: {dist: lognormal, mean: 1.14, std: 0.142}}
  g3: &inner
    <<: *girder
    variables: {<<: *corroding, share: {dist: lognormal, mean: 1.309, std: 0.163}}
  g4: *inner
  g5: *inner

system: series(deck, adjacent(2, g1, g2, g3, g4, g5))     # the deck fails, or two neighbouring girders do

actions:                    # each stops corrosion for five years
  protect_deck: {effect: pause, years: 5, components: [deck], cost: 40000}
  protect_girders: {effect: pause, years: 5, components: [g1, g2, g3, g4, g5], cost: 75000}
