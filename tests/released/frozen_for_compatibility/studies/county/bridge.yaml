# A reinforced concrete deck on concrete beams and piers. Every number is assumed.
# Moments are fractions of each part's design moment, so one model serves bridges of any span.
parameters:
  deck_area: 300            # m2
  adt: 1000                 # vehicles a day
  corrosion_rate: 0.06      # mm of bar diameter a year, in the deck
  load_growth: 0.005        # a year
  closure_cost: 0           # USD a day; the road network gives each bridge its own

variables:
  traffic: {dist: gumbel, mean: "traffic_growth(load_growth, t)", cov: 0.15}      # the year's heaviest load

components:
  deck:
    variables:
      strength: &strength {dist: lognormal, mean: 1.45, cov: 0.13}                # of the new part
      dead: {dist: normal, mean: 0.15, cov: 0.1}
      rate: {dist: lognormal, mean: corrosion_rate, cov: 0.25}
      t_ini: {dist: lognormal, mean: 20, cov: 0.35}                               # years until corrosion starts
      steel_left: (bar_diameter(22, rate, age, t_ini) / 22)**2
    limit_state:
      flexure: strength * steel_left - dead - 0.35 * traffic
    # The time until it is unfit for use, which salt shortens.
    lifetime: {dist: weibull, rate: 0.005 + 0.04 * corrosion_rate, shape: 3}
    cost: 600 * deck_area
  beams:                    # under the deck, less salt reaches them
    variables:
      strength: *strength
      dead: {dist: normal, mean: 0.35, cov: 0.1}
      rate: {dist: lognormal, mean: 0.6 * corrosion_rate, cov: 0.25}
      t_ini: {dist: lognormal, mean: 30, cov: 0.35}
      steel_left: (bar_diameter(28, rate, age, t_ini) / 28)**2
    limit_state:
      flexure: strength * steel_left - dead - 0.25 * traffic
    lifetime: {dist: weibull, rate: 0.004 + 0.02 * corrosion_rate, shape: 3}
    cost: 900 * deck_area
  piers:                    # they lose no strength, but the traffic grows
    variables:
      strength: *strength
      dead: {dist: normal, mean: 0.45, cov: 0.1}
    limit_state:
      crushing: strength - dead - 0.15 * traffic
    lifetime: {dist: weibull, rate: 0.004, shape: 3}
    cost: 1000 * deck_area

consequences:
  # The road is closed for 270 days; the rest is harm to people, which grows with the traffic.
  indirect: 270 * closure_cost + 5e6 + 1000 * adt

actions:                    # `closed_days` x `closure_cost` is what the works cost road users
  protect_deck: {effect: pause, years: 12, components: [deck], cost: 120 * deck_area, closed_days: 1}
  protect_beams: {effect: pause, years: 12, components: [beams], cost: 150 * deck_area}
  replace_deck: {effect: replace, components: [deck], closed_days: 14}
  replace_beams: {effect: replace, components: [beams], closed_days: 30}
  rebuild: {effect: replace, components: [deck, beams, piers], cost: 2200 * deck_area, closed_days: 60}
