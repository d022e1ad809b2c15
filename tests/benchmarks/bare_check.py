"""The baseline: read, filter, rolling mean, group. Prints how many excursions it finds."""

import sys

import pandas as pd

rows = pd.read_csv(sys.argv[1], parse_dates=["time"], index_col="time")
rows = rows[rows["RUN"] != 0]
count = 0
for values, limit in ((rows["IN"], 600), (rows["OUT"] - rows["IN"], 88)):
    average = values.rolling(180).mean()
    low = average < limit
    count += len(average[low].groupby((low != low.shift()).cumsum()[low]).agg(["min", "size"]))
print(count)
