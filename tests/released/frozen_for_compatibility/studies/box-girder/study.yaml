# A continuous concrete box girder by the sea: delay or stop its corrosion, strengthen it, or replace it.
# From Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
# interventions". The paper's first case, no maintenance, is the policy `none`.
#
# Three spans of 22 m in 21 segments, each of which can fail in flexure or in shear. Units: mm, MPa, kN, m of span.
# The statistics are the paper's Table 3. The paper gives no section, covers, corrosion rates or costs: all are assumed.
#
# Assumed section: 1400 deep, with a top slab of 8000 x 220, two webs of 400 and a bottom slab of 4000 x 200, under
# 100 of paving and two lanes. Each segment has the bars that it needs for 1.1 x (1.2 dead + 1.4 live), with nominal
# loads and design strengths of 280 MPa for steel and 22.4 MPa for concrete. Flexure is checked in the sense, sagging or
# hogging, that is larger in the segment, and the segments stand in series.
format: 1
title: A box girder of 3 x 22 m under four kinds of maintenance
currency: USD
horizon: 100

models:
  box:
    parameters: &rates
      sound_rate: 0.023         # mm of bar diameter a year: 1 uA/cm2 under sound cover, ...
      cracked_rate: 0.058       # 2.5 once it has cracked, ...
      spalled_rate: 0.115       # and 5 once it has spalled

    variables: &bridge          # one draw for the whole bridge
      fc: {dist: normal, mean: 40.5, cov: 0.12}
      fy: {dist: normal, mean: 375, cov: 0.065}
      bar: {dist: normal, mean: 28, cov: 0.02}
      stirrup: {dist: normal, mean: 16, cov: 0.02}
      concrete_weight: {dist: normal, mean: 26, cov: 0.06}
      paving_weight: {dist: normal, mean: 23, cov: 0.04}
      dead: self_weight(3.36e6, concrete_weight) + self_weight(0.8e6, paving_weight)
      lane: {dist: gumbel, mean: 2 * 1.3 * 9.03, cov: 0.08}           # two lanes, and an assumed impact factor of 1.3
      point: {dist: gumbel, mean: 2 * 1.3 * 215, cov: 0.08}

      # Chloride reaches the bars of each concrete edge in its own time, by its cover and its share of the sea's salt.
      surface: {dist: normal, mean: 6.9, cov: 0.1}
      critical: {dist: normal, mean: 1.5, cov: 0.15}
      diffusion: {dist: lognormal, mean: 22.5, cov: 0.45}
      cover: {dist: normal, mean: 1.02, cov: 0.05}                    # over the nominal cover
      start_soffit: chloride_initiation(40 * cover, diffusion, surface, critical)
      start_web: chloride_initiation(30 * cover, diffusion, 0.85 * surface, critical)
      start_top: chloride_initiation(40 * cover, diffusion, 0.70 * surface, critical)
      start_inside: chloride_initiation(40 * cover, diffusion, 0.50 * surface, critical)

      # Rust then cracks the cover and spalls it, and each time the corrosion speeds up.
      crack_soffit: cracking_time(40 * cover, bar, sound_rate, start_soffit)
      crack_web: cracking_time(30 * cover, stirrup, sound_rate, start_web)
      crack_top: cracking_time(40 * cover, bar, sound_rate, start_top)
      spall_soffit: spalling_time(40 * cover, bar, sound_rate, start_soffit, cracked_rate=cracked_rate)
      spall_web: spalling_time(30 * cover, stirrup, sound_rate, start_web, cracked_rate=cracked_rate)
      spall_top: spalling_time(40 * cover, bar, sound_rate, start_top, cracked_rate=cracked_rate)
      soffit_bar: >-            # the area of one bar, as it is now
        bar_area(bar_diameter(bar, sound_rate, age, start_soffit,
        cracking=crack_soffit, cracked_rate=cracked_rate, spalling=spall_soffit, spalled_rate=spalled_rate))
      top_bar: >-
        bar_area(bar_diameter(bar, sound_rate, age, start_top,
        cracking=crack_top, cracked_rate=cracked_rate, spalling=spall_top, spalled_rate=spalled_rate))
      outer_leg: >-
        bar_area(bar_diameter(stirrup, sound_rate, age, start_web,
        cracking=crack_web, cracked_rate=cracked_rate, spalling=spall_web, spalled_rate=spalled_rate))
      inner_leg: bar_area(bar_diameter(stirrup, sound_rate, age, start_inside))       # the dry cell does not spall
      stirrups: 2 * outer_leg + 2 * inner_leg

      # What is bonded on later. It does not deteriorate.
      plate_area: &plate {dist: normal, mean: 15000, cov: 0.0125}
      web_plate_area: *plate
      plate_fy: {dist: normal, mean: 336, cov: 0.065}
      plate_modulus: {dist: normal, mean: 200000, cov: 0.06}
      plate_weight: {dist: normal, mean: 80.1, cov: 0.05}
      later_share: {dist: normal, mean: 1, cov: 0.1}                  # the uncertainty of the shear after bonding
      frp_area: {dist: normal, mean: 5000, cov: 0.0125}
      frp_modulus: {dist: normal, mean: 140000, cov: 0.06}
      frp_strength: {dist: normal, mean: 1785, cov: 0.065}
      frp_strain: {dist: normal, mean: 0.007, cov: 0.1}
      frp_weight: {dist: normal, mean: 17.85, cov: 0.05}

    components:
      s1: &s1
        variables: &span        # a segment that sags: the soffit's bars pull, and the top slab is compressed
          segment: 1
          bars: 32
          spacing: 200          # of the stirrups
          shear_factor: 1.1
          steel: bars * soffit_bar
          depth: 1320
          flange: 8000
          slab: 220
          bending: moment_capacity(steel, fy, fc, 800, depth, flange_width=flange, flange_thickness=slab)
          shearing: shear_capacity(stirrups, fy, fc / 0.8, 800, depth, spacing, steel_area=steel, factor=shear_factor)
          shear_gain: 0         # these three are set by strengthening
          flange_load: 0
          web_load: 0
          weight: dead + flange_load + web_load
          moment: beam_sagging(segment, [22, 22, 22], 7, dead=weight, lane=lane, point=point)
          shear: beam_shear(segment, [22, 22, 22], 7, dead=weight, lane=lane, point=point)
        limit_state:
          flexure: bending - moment
          shear: shearing + shear_gain - shear
        cost: 60000
      s2: &s2 {<<: *s1, variables: {<<: *span, segment: 2, bars: 50}}
      s3: &s3 {<<: *s1, variables: &midspan {<<: *span, segment: 3, bars: 54}}
      s4: &s4 {<<: *s1, variables: {<<: *span, segment: 4, bars: 54}}
      s5: &s5 {<<: *s1, variables: {<<: *span, segment: 5, bars: 48}}
      s6: &s6 {<<: *s1, variables: {<<: *span, segment: 6, bars: 30, spacing: 150, shear_factor: 0.99}}
      s7: &s7
        <<: *s1
        variables: &pier        # a segment that hogs: the top bars pull, and the bottom slab is compressed
          <<: *span
          segment: 7
          bars: 54
          spacing: 120
          shear_factor: 0.99    # 1.1 for the flange x 0.9 near a pier
          steel: bars * top_bar
          flange: 4000
          slab: 200
          moment: beam_hogging(segment, [22, 22, 22], 7, dead=weight, lane=lane, point=point)
      s8: &s8 {<<: *s1, variables: {<<: *pier, segment: 8, spacing: 150}}
      s9: &s9 {<<: *s1, variables: {<<: *pier, segment: 9, bars: 28, spacing: 200}}
      s10: &s10 {<<: *s1, variables: {<<: *span, segment: 10}}
      s11: {<<: *s1, variables: {<<: *span, segment: 11, bars: 34}}
      s12: *s10                 # the second half mirrors the first
      s13: *s9
      s14: *s8
      s15: *s7
      s16: *s6
      s17: *s5
      s18: *s4
      s19: *s3
      s20: *s2
      s21: *s1

    actions:
      silane:                   # the paper's preventive type I: it postpones corrosion where that has not begun
        effect: delay
        years: &forty {dist: normal, mean: 40, std: 5}
        variable: [start_soffit, start_web, start_top, start_inside]
        components: &all [s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, s12, s13, s14, s15, s16, s17, s18, s19, s20, s21]
        cost: 60000
      cathodic:                 # preventive type II: it stops corrosion for a time
        {effect: pause, years: *forty, components: *all, cost: 250000}
      flange_plates:
        effect: strengthen
        components: *all
        set:
          bending: >-
            plate_moment_capacity(steel, fy, fc, 800, depth, height=depth + 80, flange_width=flange, flange_thickness=slab,
            plate_area=plate_area, plate_fy=plate_fy, plate_modulus=plate_modulus)
          flange_load: self_weight(plate_area, plate_weight)
        cost: 200000
      web_plates:               # they share the shear that comes after bonding, which is that of the traffic
        effect: strengthen
        components: *all
        set:
          shear_gain: >-
            plate_shear_gain(web_plate_area, stirrups, plate_modulus=plate_modulus,
            later_shear=later_share * beam_shear(segment, [22, 22, 22], 7, lane=lane, point=point))
          web_load: self_weight(web_plate_area, plate_weight)
        cost: 150000
      frp:                      # on the tension face, and in strips on both webs (whose sizes are assumed)
        effect: strengthen
        components: *all
        set:
          bending: >-
            frp_moment_capacity(steel, fy, fc, 800, depth, height=depth + 80, flange_width=flange, flange_thickness=slab,
            frp_area=frp_area, frp_modulus=frp_modulus, strain_limit=frp_strain)
          shear_gain: >-
            2 * frp_shear_gain(0.5, 200, 300, frp_strength=frp_strength, frp_modulus=frp_modulus, fc=fc,
            bonded_height=1180, crack_length=1200, reduction=0.5, top_anchor=100, bottom_anchor=100)
          flange_load: self_weight(frp_area, frp_weight)
          web_load: self_weight(2 * 1180 * 0.5 * 200 / 300, frp_weight)
        cost: 450000
      rebuild: {effect: replace, components: *all}

    # The paper's own route, beside the direct result: sample every resistance and load effect, fit a distribution to
    # each, and solve the system from those, with independent resistances.
    distribution_fit: {every: 10, samples: 10000, load_correlation: 0.5}

  # Above, only the steel is lost, and the beam has one stiffness throughout. Here the spalled cover is lost too, and
  # each length has its cracked stiffness, which corrosion lowers: the soffit goes first, so moment moves to the piers.
  # The beam is then solved for every sample, which is slower, so only two segments are followed, and only in flexure.
  softening:
    parameters: *rates
    variables:
      <<: *bridge
      soffit_lost: cover_lost(40 * cover, age, crack_soffit, spall_soffit)
      top_lost: cover_lost(40 * cover, age, crack_top, spall_top)
      ec: {dist: normal, mean: 34500, cov: 0.10}
      ei_end: cracked_stiffness(54 * soffit_bar, ec, 800, 1320, flange_width=8000, flange_thickness=220)
      ei_pier: cracked_stiffness(54 * top_bar, ec, 800, 1320, flange_width=4000, flange_thickness=200)
      ei_mid: cracked_stiffness(34 * soffit_bar, ec, 800, 1320, flange_width=8000, flange_thickness=220)
    components:
      s3:
        variables:
          <<: *midspan
          depth: 1320 - top_lost
          slab: 220 - top_lost
          moment: >-
            beam_sagging(segment, [22, 22, 22], 7, dead=weight, lane=lane, point=point, stiffness=[
            ei_end, ei_end, ei_end, ei_end, ei_end, ei_end, ei_pier, ei_pier, ei_pier, ei_mid, ei_mid,
            ei_mid, ei_pier, ei_pier, ei_pier, ei_end, ei_end, ei_end, ei_end, ei_end, ei_end])
        limit_state: {flexure: bending - moment}
      s7:
        variables:
          <<: *pier
          depth: 1320 - soffit_lost
          slab: 200 - soffit_lost
          moment: >-
            beam_hogging(segment, [22, 22, 22], 7, dead=weight, lane=lane, point=point, stiffness=[
            ei_end, ei_end, ei_end, ei_end, ei_end, ei_end, ei_pier, ei_pier, ei_pier, ei_mid, ei_mid,
            ei_mid, ei_pier, ei_pier, ei_pier, ei_end, ei_end, ei_end, ei_end, ei_end, ei_end])
        limit_state: {flexure: bending - moment}

bridges:
  - {id: box girder, model: box}
  - {id: softening, model: softening}   # it has none of the actions, so it is never maintained

policies:
  silane: {kind: fixed, actions: [{action: silane, year: 0}]}         # the year is assumed: before any corrosion
  cathodic: {kind: fixed, actions: [{action: cathodic, year: 30}]}
  plates: {kind: fixed, actions: [{action: flange_plates, year: 60}, {action: web_plates, year: 90}]}
  frp: {kind: fixed, actions: [{action: frp, year: 60}]}
  replacement: {kind: fixed, actions: [{action: rebuild, year: 60}]}
