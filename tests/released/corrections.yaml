# Every table whose values differ from the release's on purpose. README.md says how to add one. An entry reads:
#
# - study: county
#   tables: [budget, programme]
#   reason: What was wrong, and how the numbers move.
#
# A table that changes for several reasons is listed under each.
