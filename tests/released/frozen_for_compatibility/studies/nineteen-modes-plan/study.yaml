# The cheapest plan of silane, sealer and coating that keeps a bridge with 19 failure modes at beta 3 for 120 years.
# From Ocholi, Nyihemba, Ejehi and Abubakar, "System-based reliability analysis of the preventive maintenance
# strategies of a reinforced concrete bridge". The paper gives no areas, so a cost is that of 1 m2 of each component.
format: 1
title: Protecting a bridge with 19 failure modes
currency: NGN
horizon: 120
discount_rate: 0.03
system_method: ditlevsen              # as in the paper

models:
  two_spans: bridge.yaml

bridges:
  - {id: two spans}

policies:
  cheapest:                           # the table `optimum` gives its cost, a lower bound and the gap between them
    kind: optimal
    indicator: reliability
    limit: 3.0
    step: 5
    actions:
      [
        silane_deck, sealer_deck, coating_deck,
        silane_interior_beam, sealer_interior_beam, coating_interior_beam,
        silane_exterior_beam, sealer_exterior_beam, coating_exterior_beam,
        silane_pier_cap, sealer_pier_cap, coating_pier_cap,
        silane_pier, sealer_pier, coating_pier,
        silane_pier_base, sealer_pier_base, coating_pier_base,
        silane_abutment_wall, sealer_abutment_wall, coating_abutment_wall,
        silane_abutment_base, sealer_abutment_base, coating_abutment_base,
      ]
  published:                          # the paper's Table 4, which a genetic algorithm found
    kind: fixed
    actions:
      - {action: silane_deck, year: [30, 45, 50, 85, 110, 115, 120]}
      - {action: sealer_deck, year: [35, 40, 75, 80, 90, 100, 105]}
      - {action: coating_deck, year: [55, 65, 95]}
      - {action: silane_interior_beam, year: [60, 65, 95, 115, 120]}
      - {action: sealer_interior_beam, year: [35, 50, 55, 70, 90, 100]}
      - {action: coating_interior_beam, year: [40, 75, 85, 105]}
      - {action: silane_exterior_beam, year: [35, 65, 70, 75, 80, 85, 90, 95, 100, 105]}
      - {action: sealer_exterior_beam, year: [30, 40, 110]}
      - {action: coating_exterior_beam, year: [45, 55, 115]}
      - {action: silane_pier_cap, year: [30, 45, 50, 70, 115, 120]}
      - {action: sealer_pier_cap, year: [55, 75, 80, 85, 110]}
      - {action: coating_pier_cap, year: [35, 60, 90, 100]}
      - {action: silane_pier, year: [30, 45, 50, 55, 60, 65, 75, 85, 115, 120]}
      - {action: sealer_pier, year: [70, 80, 90, 105, 110]}
      - {action: coating_pier, year: [35, 95]}
      - {action: silane_pier_base, year: [65, 70, 90, 95, 115, 120]}
      - {action: sealer_pier_base, year: [50, 75, 110]}
      - {action: coating_pier_base, year: [30, 40, 55, 80, 100]}
      - {action: silane_abutment_wall, year: [35, 40, 100, 105, 115, 120]}
      - {action: sealer_abutment_wall, year: [45, 50, 65, 70, 95, 110]}
      - {action: coating_abutment_wall, year: [55, 75, 85]}
      - {action: silane_abutment_base, year: [35, 50, 55, 60, 70, 75, 105, 110, 115]}
      - {action: sealer_abutment_base, year: [30, 65, 100, 120]}
      - {action: coating_abutment_base, year: [40, 80, 90]}
  published_as_silane:                # the same years of protection, all bought as silane
    kind: fixed
    actions:
      - {action: silane_deck, every: 5, start: 30}
      - {action: silane_interior_beam, every: 5, start: 35}
      - {action: silane_exterior_beam, every: 5, start: 30}
      - {action: silane_pier_cap, every: 5, start: 30}
      - {action: silane_pier, every: 5, start: 30}
      - {action: silane_pier_base, every: 5, start: 30}
      - {action: silane_abutment_wall, every: 5, start: 35}
      - {action: silane_abutment_base, every: 5, start: 30}
