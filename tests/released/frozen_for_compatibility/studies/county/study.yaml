# A made-up county of 30 bridges on a road network: what closures cost, and the best use of a yearly budget.
# No place, road, trip, bridge or price in it is real. It needs the extra `network`.
format: 1
title: The bridges of Alder County
currency: USD
horizon: 30
discount_rate: 0.03

models:
  concrete: bridge.yaml

bridges: bridges.csv                  # the column `link` says which road closes with each bridge

network:
  links: roads.tntp                   # times in minutes
  trips: trips.tntp                   # trips a day
  nodes: nodes.tntp
  periods_per_day: 1
  value_of_time: 0.3                  # USD for a minute of one trip; assumed
  cut_off_cost: 60                    # USD for a trip that has no route left; assumed
  connections:                        # how likely each place is to be cut off from the main town, node 1
    Eastbank to Alderford: [2, 1]
    Stonemill to Alderford: [3, 1]
    Northfield to Alderford: [4, 1]
    Westmoor to Alderford: [5, 1]
    Highridge to Alderford: [6, 1]
    Fern Hollow to Alderford: [7, 1]
    Southgate to Alderford: [8, 1]

policies:
  # Each bridge on its own, whatever it costs: replace its top-ranked part when an indicator passes the limit.
  safe: {kind: threshold, indicator: reliability, limit: 3.0}
  low_risk: {kind: threshold, indicator: risk, limit: 25000}            # USD a year
  available: {kind: threshold, indicator: availability, limit: 0.8}
  low_hazard: {kind: threshold, indicator: hazard, limit: 0.012}        # a year
  # All bridges together: the least cost plus risk for this much a year, beside worst-first and benefit-cost ranking.
  programme:
    kind: budget
    annual: 250000
    years: 10
    actions: [protect_deck, protect_beams, replace_deck, replace_beams, rebuild]
    curve: [50000, 125000, 500000, 1000000]     # other budgets, for the curve of risk against money
