# MovieLens ratings, as users by genres.
name: movielens
path: null # a folder or the zip as downloaded (100K, 1M, 10M, CSV sets), or the paper's .npy
drop_user_1: false # true gives the paper's 6039 rows of MovieLens 1M
periods: null # cut the ratings by time into so many phases, with equal numbers of ratings
hours: null # contexts by the time of day: a slot's length, or the hours at which slots begin
absent: overall # a user with no rating in a period or context: its overall means, unrated, or drop
download: false # true, with no path: accept GroupLens's terms, and fetch the url once
url: https://files.grouplens.org/datasets/movielens/ml-1m.zip # or another set, or a mirror
