# Two simply supported spans of 15 m: eight components in series (assumed), with the paper's 19 limit states.
# Units: mm, MPa, kN and kN m; m and kPa for the soil. The numbers in the load effects are the paper's Table 2.
#
# The paper gives no statistics or sizes, so all are assumed. The sizes are round ones that pass a Eurocode check:
# 1.35 x the load effect, with a wheel of 150 kN and 9 kN/m2, against C25/30 at 25 / 1.5 and B500 at 500 / 1.15. The
# pile groups have a factor of safety of 3. After each mode stand its number in the paper and the share of its design
# resistance that the check uses.
parameters:
  corrosion_rate: 0.02      # mm of a bar's radius a year
  load_growth: 0.005        # a year
  t_ini: 15                 # the age at which corrosion starts

variables:                  # one draw for the whole bridge
  # The year's largest loads; 150 kN and 9 kN/m2 are then exceeded once in 1,000 years.
  wheel: {dist: gumbel, mean: "100 * traffic_growth(load_growth, t)", cov: 0.1}
  udl: {dist: gumbel, mean: 6, cov: 0.1}
  fill: {dist: normal, mean: 19, cov: 0.05}               # kN/m3 of backfill
  ka: {dist: lognormal, mean: 0.33, cov: 0.1}             # its active pressure coefficient
  water: {dist: lognormal, mean: 2, cov: 0.25}            # m of ground water behind the wall
  loss: 2 * corrosion_rate                                # of a bar's diameter

components:
  deck:                     # a strip of 1 m
    variables:
      <<: &concrete
        fc: {dist: lognormal, mean: 33, cov: 0.15}
        fy: {dist: lognormal, mean: 560, std: 30}
        # Model uncertainties: of the resistances, and of the effects of dead (g) and traffic (q) load.
        r_bending: {dist: lognormal, mean: 1.2, cov: 0.15}
        r_shear: {dist: lognormal, mean: 1.4, cov: 0.25}
        g: &frame {dist: lognormal, mean: 1, cov: 0.1}
        q: *frame
        # One of the main bars, and its yield stress, which falls with the area lost.
        area: bar_area(bar_diameter(bar, loss, age, t_ini))
        yield_stress: corroded_yield(fy, area, bar_area(bar))
      g: &plate {dist: lognormal, mean: 1, cov: 0.2}      # moments in a slab are less certain than in a frame
      q: *plate
      bar: 12
      moment: r_bending * moment_capacity(4 * area, yield_stress, fc, 1000, 200)
    limit_state:
      bending: moment - 3.5 * g - (0.057 * wheel + 0.39 * udl) * q                # 1: 0.55
  interior_beam:
    variables: &beam
      <<: *concrete
      bar: 32
      strut: r_shear * strut_capacity(fc, 400, 1100)
      moment: r_bending * moment_capacity(9 * area, yield_stress, fc, 1700, 1100)
    limit_state:
      shear: strut - 234.83 * g - (2.02 * wheel + 13.77 * udl) * q                # 2: 0.65
      bending: moment - 880.59 * g - (7.02 * wheel + 51.64 * udl) * q             # 3: 0.99
  exterior_beam:
    variables:
      <<: *beam
      moment: r_bending * moment_capacity(8 * area, yield_stress, fc, 1250, 1100)
    limit_state:            # the paper subtracts the traffic from the dead load in mode 4; here it is added
      bending: moment - 816.47 * g - (7.02 * wheel + 30.38 * udl) * q             # 4: 1.00
      shear: strut - 217.73 * g - (2.52 * wheel + 7.5 * udl) * q                  # 5: 0.66
  pier_cap:
    variables:
      <<: *concrete
      bar: 25
      strut: r_shear * strut_capacity(fc, 1400, 1200)
      bottom: r_bending * moment_capacity(6 * area, yield_stress, fc, 1400, 1200)
      top: r_bending * moment_capacity(12 * area, yield_stress, fc, 1400, 1200)
    limit_state:
      shear: strut - 1111.11 * g - (7.57 * wheel + 41.93 * udl) * q               # 6: 0.68
      sagging: bottom - 71.86 * g - (16.34 * udl - 1.2 * wheel) * q               # 7: 0.20
      hogging: top - 784.66 * g - (6.55 * wheel + 23.39 * udl) * q                # 8: 0.91
  pier:                     # a round column of 600 mm
    variables:
      <<: *concrete
      bar: 20
      squash: r_bending * (0.8 * pi * 300**2 * fc + 8 * area * yield_stress) / 1000
    limit_state:
      top: squash - 1111.11 * g - (7.57 * wheel + 41.93 * udl) * q                # 9: 0.73
      bottom: squash - 1282.88 * g - (7.57 * wheel + 41.93 * udl) * q             # 10: 0.78
  pier_base:                # a pile cap on a block of piles, 9 x 2.5 m and 12 m deep
    variables:
      <<: [*concrete, &clay {
        r_soil: {dist: lognormal, mean: 1, cov: 0.2},
        side: {dist: lognormal, mean: 25, cov: 0.2},      # cohesion around the block
        toe: {dist: lognormal, mean: 40, cov: 0.2}}]      # and beneath it
      bar: 16
      moment: r_bending * moment_capacity(15 * area, yield_stress, fc, 2500, 800)
      strut: r_shear * strut_capacity(fc, 2500, 800)
      block: r_soil * 9 * ((9 + 2.5) * 12 * side + 9 * 2.5 * toe)
    limit_state:
      bending: moment - 239.62 * g - (0.89 * wheel + 4.92 * udl) * q              # 11: 0.55
      shear: strut - 1633.80 * g - (6.06 * wheel + 33.54 * udl) * q               # 12: 0.62
      piles: block - 5940 * g - (15.14 * wheel + 83.86 * udl) * q                 # 13: 0.69
  abutment_wall:            # a strip of 1 m
    variables:
      <<: *concrete
      bar: 25
      moment: r_bending * moment_capacity(6 * area, yield_stress, fc, 1000, 900)
      strut: r_shear * 2 * strut_capacity(fc, 1000, 900)
      restoring: (7937.13 + 52.65 * fill) * g + (1.62 * wheel + 20.26 * udl) * q
    limit_state:
      overturning: restoring - 50.99 * fill * ka * g - (720.07 * ka + 186.77) * q - 1.64 * water**3                 # 14: 0.11
      bending: moment - (35.82 * ka * fill + 6.26) * g - (942.38 * ka + 186.77) - (0.025 * wheel + 0.32 * udl) * q  # 15: 0.90
      shear: strut - 21.07 * ka * fill * g - (219.56 * ka + 49.15) * q                                              # 16: 0.06
  abutment_base:            # a strip of 1 m of the cap, on a block of piles 4 x 2.5 m and 12 m deep
    variables:
      <<: [*concrete, *clay]
      bar: 16
      moment: r_bending * moment_capacity(7 * area, yield_stress, fc, 1000, 900)
      strut: r_shear * strut_capacity(fc, 1000, 900)
      block: r_soil * 9 * ((4 + 2.5) * 12 * side + 4 * 2.5 * toe)
    limit_state:
      bending: moment - (251.86 + 1.26 * fill) * g - (0.08 * wheel + 0.98 * udl) * q          # 17: 0.74
      shear: strut - (1076.42 * g + 5.40 * fill) - (0.34 * wheel + 4.22 * udl) * q            # 18: 0.61
      piles: block - (3238.28 + 16.20 * fill) * g - (1.01 * wheel + 12.66 * udl) * q          # 19: 0.54

actions:                    # the paper's Table 3: each stops corrosion while it lasts. Costs are in naira for 1 m2
  silane_deck: &silane {effect: pause, years: 5, cost: 1668.95, components: [deck]}
  silane_interior_beam: {<<: *silane, components: [interior_beam]}
  silane_exterior_beam: {<<: *silane, components: [exterior_beam]}
  silane_pier_cap: {<<: *silane, components: [pier_cap]}
  silane_pier: {<<: *silane, components: [pier]}
  silane_pier_base: {<<: *silane, components: [pier_base]}
  silane_abutment_wall: {<<: *silane, components: [abutment_wall]}
  silane_abutment_base: {<<: *silane, components: [abutment_base]}
  sealer_deck: &sealer {effect: pause, years: 5, cost: 2169.64, components: [deck]}
  sealer_interior_beam: {<<: *sealer, components: [interior_beam]}
  sealer_exterior_beam: {<<: *sealer, components: [exterior_beam]}
  sealer_pier_cap: {<<: *sealer, components: [pier_cap]}
  sealer_pier: {<<: *sealer, components: [pier]}
  sealer_pier_base: {<<: *sealer, components: [pier_base]}
  sealer_abutment_wall: {<<: *sealer, components: [abutment_wall]}
  sealer_abutment_base: {<<: *sealer, components: [abutment_base]}
  coating_deck: &coating {effect: pause, years: 10, cost: 12684.02, components: [deck]}
  coating_interior_beam: {<<: *coating, components: [interior_beam]}
  coating_exterior_beam: {<<: *coating, components: [exterior_beam]}
  coating_pier_cap: {<<: *coating, components: [pier_cap]}
  coating_pier: {<<: *coating, components: [pier]}
  coating_pier_base: {<<: *coating, components: [pier_base]}
  coating_abutment_wall: {<<: *coating, components: [abutment_wall]}
  coating_abutment_base: {<<: *coating, components: [abutment_base]}
