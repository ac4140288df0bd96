# Contexts: a matrix for each, written here or read from a file.
name: contextual
means: null # contexts x agents x arms
path: null # in place of means: such an array, or a table with a column that names the context
shares: null # the chance of each context; they add up to 1
context_column: null # of a table: a heading, or a number from 1; null takes the one headed context
context_names: null # a list; for a table, its contexts in the order of the shares
agent_names: null # a list
arm_names: null # a list
guarantee: null # the instance's own: a number, or a list with one for each agent
floor: null # in place of guarantee: the amount owed in each round, a number or a list
label: null # the instance's name in tables and plots
# The rest are those of instance=file.
normalise: null # rescale to [0, 1]: max, minmax, agent_max or agent_minmax
missing: null # for empty cells: a number such as 0, agent_mean, arm_mean, or drop their rows
missing_values: [] # numbers that stand for an empty cell, such as 99
transpose: false # true: the rows are arms, and the columns agents
ranks: null # true: the numbers are ranks, and 1 is the best; null asks if the headings say rank
as_matrix: false # true: it is a matrix, though it looks like ratings or rankings
as_means: false # true: all its numbers are means, though some look like ids, counts or codes
skip_rows: 0 # rows to pass over at the top
skip_columns: [] # columns to leave out, by heading or by number from 1
groups: null # a column, by heading or number: the agents with one value in it become one agent
ungrouped: null # rows with no group: keep, as a group of their own, or drop; null refuses them
# Null below means: tell it from the content, and ask if there is doubt.
header: null # true if the first row names the arms
row_names: null # true if the first column names the agents
delimiter: null # comma, semicolon, tab, pipe, space or colons (::)
decimal: null # point or comma
encoding: null # such as utf-8 or cp1250
sheet: null # .xlsx: the sheet's name
array: null # .npz, .mat: the array's name
