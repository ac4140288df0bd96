# A participatory-budgeting election, as voters by projects.
name: pabulib
path: null # a .pb file from pabulib.org
groups: null # a column of VOTES, such as sex: the voters with one value in it become one agent
ungrouped: null # voters with no group: keep, as a group of their own, or drop; null refuses them
encoding: null # such as cp1250; null: tell it from the content
