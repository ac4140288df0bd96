# A long table with a user, an item and a value in each row, as users by items.
name: ratings
path: null # delimited text, .xlsx, .parquet, .mat, .npy or .npz
scale: null # the best rating, or [worst, best]; null divides by the largest in the file
missing: 0 # an unrated pair: a mean from 0 to 1, agent_mean, arm_mean, or drop its user
missing_values: [] # ratings that stand for "not rated", such as 99
top_items: null # keep this many of the most rated items
min_ratings: 1 # keep the users who rated this many of the items kept
normalise: null # then rescale: max, minmax, agent_max or agent_minmax
groups: null # a column, by heading or number: the users with one value in it become one agent
ungrouped: null # users with no group: keep, as a group of their own, or drop; null refuses them
periods: null # cut the ratings by time into so many phases, with equal numbers of ratings
hours: null # contexts by the time of day: a slot's length, or the hours at which slots begin
absent: overall # a user with no rating in a period or context: its overall means, unrated, or drop
context_column: null # a heading, or a number from 1: each value in it is a context
skip_rows: 0 # rows to pass over at the top
# Null below means: tell it from the content, and ask if there is doubt.
user_column: null # a heading, or a number from 1
item_column: null
value_column: null
time_column: null # for periods and hours
header: null # true if the first row names the columns
ranks: null # true if the values are ranks, and 1 is the best
delimiter: null # comma, semicolon, tab, pipe, space or colons (::)
decimal: null # point or comma
encoding: null # such as utf-8 or cp1250
sheet: null # .xlsx: the sheet's name
array: null # .npz, .mat: the array's name
