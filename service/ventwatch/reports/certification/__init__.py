"""The annual compliance certification of 40 CFR 70.6(c)(5). It is a report, with a row for each term."""
