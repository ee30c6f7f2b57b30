# Twelve made-up bridges, with a condition model that was fitted to made-up NBI files.
format: 1
title: A made-up inventory
horizon: 30
discount_rate: 0.03
bridges: ratings.csv
nbi: {condition_model: condition-model.json, year: 2025}
policies:
  sound: {kind: threshold, indicator: availability, limit: 0.5}
  planned:
    kind: fixed
    actions: [{action: preserve, year: 3}, {action: repair, year: 12}, {action: replace, year: 20, bridge: "0104"}]
  programme: {kind: budget, annual: 600000, years: 5, residual: cost * availability}
scenarios:
  harsh: {pace: 1.5}
