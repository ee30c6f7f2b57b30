# Unit costs of the screening models, in US dollars. All are assumed planning figures: put your own in their place.
#
# `lcma init costs` writes a copy of this file. Change what you know better, and name the copy in the study:
#     nbi: {costs: costs.yaml}
# A key that the copy leaves out keeps the value below. Each key is a parameter, so a scenario, or a column of your
# table of bridges, can change it too.

# --- Works ---
bridge_cost: 3500           # to replace a bridge, per m2 of deck
culvert_cost: 2000          # to replace a culvert, per m2 of road over it
deck_share: 0.25            # of a bridge's replacement cost
superstructure_share: 0.40
substructure_share: 0.35
repair_share: 0.35          # of the replacement cost, to bring every rating back to 7 or better
preserve_share: 0.02        # of the replacement cost, for sealing, painting and joints
preserve_years: 5           # for which that holds the condition where it is
replace_closed_days: 0      # days of closure during the works; 0 takes them as staged under traffic
repair_closed_days: 0

# --- A failure costs the replacement, the closure and the harm ---
failure_closed_days: 180    # until the crossing is open again
harm_cost: 1500000          # injuries and deaths, on a quiet road
harm_per_vehicle: 100       # more, for each vehicle a day

# --- A day of closure, where no road network gives it ---
vehicle_km_cost: 0.45       # running cost, per vehicle and km of detour
person_hour_cost: 20
truck_hour_cost: 35
occupancy: 1.5              # people in a car
detour_speed: 64            # km/h
adt_growth: 0.005           # a year; it raises the consequences, not the load
